import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import fc from 'fast-check';
import { objectQueries, watchObjects } from '../../../packages/apps/web/src/worker/objects/queries.ts';
import { runSide } from '../../../packages/apps/web/src/worker/side.ts';
import { ListHistory } from '../../../packages/lab/inspect/src/history/list-history.ts';
import { atEachEvent, comparable, remembered } from './objects-oracle.ts';

function bench(name, stage) {
  const side = runSide(builtinScenario(name), stage, [watchObjects], () => {});
  return { trace: side.trace, queries: objectQueries({ sides: [side], embedded: { patched: [] } }) };
}

describe('what the workbench remembers of a run', () => {
  it('gives a list as it was at any event', () => {
    const changes = fc.array(fc.tuple(fc.nat(2), fc.nat()), { minLength: 200, maxLength: 300 });
    const property = fc.property(changes, (steps) => {
      const history = new ListHistory<number>();
      let list = [];
      const lists = steps.map(([kind, at], event) => {
        const index = at % (list.length + 1);
        if (kind === 0) history.remove(event, list[index]);
        else history.add(event, event, index);
        return (list = kind === 0 ? list.toSpliced(index, 1) : list.toSpliced(index, 0, event));
      });
      expect(JSON.stringify(lists.map((_, event) => history.at(event)))).to.equal(JSON.stringify(lists));
    });
    fc.assert(property, { seed: 2015, numRuns: 10 });
  });

  for (const [name, stage, stride] of [
    ['connect', 'fn-pointers', 1],
    ['connect', 'refactored', 1],
    ['connect', 'userspace', 1],
    ['fallback', 'fallback-switch', 1],
    ['queues', 'legacy', 7],
    ['two-paths', 'refactored', 101],
  ]) {
    it(`equals the emulator's own objects and queues in ${name} on ${stage}`, () => {
      const { trace, queries } = bench(name, stage);
      let visited = 0;
      atEachEvent(builtinScenario(name), stage, (event, read, lab) => {
        if (visited++ % stride !== 0) return;
        for (const host of lab.hosts) {
          const live = read(host.name);
          const [ours, theirs] = [
            comparable(remembered(queries, host.name, event), live.joined),
            comparable(live),
          ];
          if (JSON.stringify(ours) !== JSON.stringify(theirs))
            expect(ours, `${host.name} at event ${event}`).to.deep.equal(theirs);
        }
      });
      expect(visited).to.equal(trace.length);
    });
  }

  it('summarises a long queue by its ends and the chosen skb, and accounts for the rest', () => {
    const { trace, queries } = bench('queues', 'legacy');
    const { id, host, sock } = trace.events('enqueue').findLast(({ queue }) => queue === 'out_of_order');
    const queue = (room, chosen) =>
      queries.queuesAt(0, host, id, room, chosen).rows.find((row) => row.sock.id === sock).queues
        .out_of_order;
    const all = queue(Infinity, null).items;
    expect(all.length).to.be.above(8);
    expect(queue(4, all[4].skb).items).to.deep.equal([all[0], 3, all[4], all.length - 6, all.at(-1)]);
  });

  for (const [stage, place, member] of [
    ['legacy', 'headroom', undefined],
    ['dss-in-cb', 'control block', 'dss'],
  ]) {
    it(`finds a queued segment's DSS in the ${place} on ${stage}, and the same mapping in the peer's header`, () => {
      const { trace, queries } = bench('connect', stage);
      const atMaster = (wanted) =>
        trace
          .events('enqueue')
          .find(({ queue, role, bytes }) => queue === wanted && role === 'master' && bytes > 0);
      const [sent, received] = [atMaster('write'), atMaster('receive')];
      const { layout, made } = queries.skbAt(0, sent.skb, sent.id);
      expect(layout.dss.place).to.equal(place);
      expect(layout.dss.mapping.data_len).to.equal(sent.bytes);
      expect(layout.cb.union.find(({ value }) => value !== null)?.name).to.equal(member);
      expect(layout.dataref, "a subflow has its own copy of the meta's skb").to.equal(1);
      expect(queries.skbAt(0, sent.skb, made - 1).layout).to.equal(null);
      expect(queries.skbAt(0, sent.skb, trace.length - 1).layout).to.equal(null);

      const arrived = queries.skbAt(0, received.skb, received.id).layout;
      expect(arrived.dss).to.deep.equal({ place: 'TCP header', mapping: layout.dss.mapping });

      // The parts of what leaves are those of what arrives.
      const out = trace.journey(sent.skb).find(({ type }) => type === 'packet');
      expect(queries.skbAt(0, out.skb, out.id).layout.parts.slice(1)).to.deep.equal(arrived.parts);
    });
  }

  it('lays an skb out by the kernel of its connection, on a host that has swapped stages', () => {
    const { trace, queries } = bench('hot-swap', 'refactored');
    const [swap] = trace.events('stage');
    const { id, skb } = trace
      .events('enqueue')
      .find(({ id, queue, role }) => id > swap.id && queue === 'write' && role === 'master');
    expect(queries.skbAt(0, skb, id).layout.cb.union.find(({ value }) => value !== null).name).to.equal(
      'dss',
    );
  });

  it('has no answer for a trace file, or for a host, an event or an skb of another run', () => {
    const { trace, queries } = bench('connect', 'tcp');
    expect(queries.objectsAt(0, 'phone', 0, 0)).to.equal(null);
    expect(queries.queuesAt(0, 'client', trace.length, 4, null)).to.equal(null);
    expect(queries.skbAt(0, 1e6, 0)).to.equal(null);
    expect(queries.objectsAt(0, 'client', -1, -2).now.socks).to.deep.equal([]);
    expect(objectQueries({ sides: [{ trace, run: null }] }).objectsAt(0, 'client', 0, 0)).to.equal(null);
  });
});
