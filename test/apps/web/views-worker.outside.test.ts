// The answers behind the Packets, Source and Plots views, without a browser.

import { Ladder } from '@lab/captures';
import { functionsOf, kernelFor, stages } from '@lab/emulator';
import { sources } from '@lab/inspect/sources';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { packetQueries, sentPackets, watchPackets } from '../../../packages/apps/web/src/worker/packets.ts';
import { runSide } from '../../../packages/apps/web/src/worker/side.ts';
import { sourceQueries } from '../../../packages/apps/web/src/worker/source.ts';

function bench(scenario, ...titles) {
  const given = typeof scenario === 'string' ? builtinScenario(scenario) : scenario;
  const sides = titles.map((stage) => runSide(given, stage, [watchPackets], () => {}));
  const held = { embedded: { patched: [], sources }, sides };
  return { sides, ...packetQueries(held), ...sourceQueries(held) };
}

const through = (link) => ({
  hosts: { client: {}, server: {} },
  links: {
    one: { between: ['client', 'server'], ...link },
    two: { between: ['client', 'server'], ...link },
  },
  flows: { get: { client: 'client', server: 'server', send: '100B', reply: '40kB' } },
});
const rowsOf = (scenario) => bench(scenario, 'refactored').packetRows(0, 0, Infinity);
const wordsOf = (rows) =>
  rows.map(({ subflow, headline, numbers }) => [subflow, headline, ...numbers].join(' '));

describe('the packet ladder', () => {
  it('counts both sequence spaces from their starts, and knows a join by its token', () => {
    const rows = rowsOf('two-paths');
    expect(wordsOf(rows).slice(0, 2)).to.deep.equal(['A1 SYN MP_CAPABLE', 'A1 SYN ACK MP_CAPABLE']);
    expect([...new Set(rows.map(({ subflow, link }) => `${subflow} ${link}`))]).to.deep.equal([
      'A1 wifi',
      'A2 lte',
    ]);
    const mappings = wordsOf(rows.filter(({ from }) => from === 'server')).flatMap((text) => {
      const found = /(\d+) B.* seq (\d+) → DSN (\d+)/.exec(text);
      return found
        ? [{ on: text.slice(0, 2), seq: +found[2], first: +found[3], last: +found[3] + +found[1] - 1 }]
        : [];
    });
    expect(mappings[0]).to.include({ on: 'A1', seq: 1, first: 1 });
    const joined = mappings.find(({ on }) => on === 'A2');
    expect(joined.seq).to.equal(1);
    expect(joined.first).to.be.above(1);
    expect(Math.max(...mappings.map(({ last }) => last))).to.equal(500_000);
    expect(wordsOf(rows).join()).to.include('DATA_ACK 500002');
  });

  it('needs only times and bytes, and does without a handshake', () => {
    const packets = sentPackets(bench('plain-tcp', 'tcp').sides[0].run).slice(3);
    const junk = { nanoseconds: 0, bytes: new Uint8Array(30) };
    const ladder = new Ladder([junk, ...packets.map(({ nanoseconds, bytes }) => ({ nanoseconds, bytes }))]);
    expect(ladder.rung(0)).to.include({ subflow: '', headline: 'not IPv4 or IPv6' });
    expect(ladder.rung(1).numbers).to.deep.equal(['seq 1–200', 'ack 1']);
    expect(ladder.rung(2).numbers).to.include('ack 201');
  });

  it('reads the same through a NAT and shifted sequence numbers, and says what they changed', () => {
    const rows = rowsOf(through({ middleboxes: [{ type: 'nat' }, { type: 'rewrite-seq' }] }));
    expect(wordsOf(rows)).to.deep.equal(wordsOf(rowsOf(through({}))));
    for (const { changes } of rows) expect(changes.join()).to.match(/^seq rewritten,NAT: (from|to) /);
  });

  for (const family of ['ipv4', 'ipv6'])
    for (const [box, change] of [
      [{ type: 'strip-options' }, 'MP_CAPABLE stripped'],
      [{ type: 'split', size: '500B' }, 'split in 3'],
      [{ type: 'coalesce', dss: 'first' }, 'merged'],
      [{ type: 'coalesce', dss: 'last' }, 'merged'],
      [{ type: 'rewrite-payload', count: 1 }, 'payload changed'],
    ])
      it(`shows as lost just what the links dropped, with ${Object.values(box).join(' ')} over ${family}`, () => {
        const { sides, packetRows } = bench(
          through({ family, loss: '4%', middleboxes: [box] }),
          'refactored',
        );
        const [rows, { links }] = [packetRows(0, 0, Infinity), sides[0].run.result];
        expect(rows.filter(({ lost }) => lost).length).to.equal(links.one.drops + links.two.drops);
        expect(rows.flatMap(({ changes }) => changes)).to.include(change);
        for (const { lost } of rows) if (lost) expect(lost.reason).to.match(/^link \w+: lost$/);
      });

  it('does not call a packet lost that was on its way when the run was cut short', () => {
    const fates = rowsOf({ ...through({}), until: '35ms' }).flatMap(({ lost }) => lost?.certain ?? []);
    expect([...new Set(fates)]).to.deep.equal([false]);
  });

  it('ties each packet to the calls that sent and received it, across routers too', () => {
    const { sides, packetRows, packetAt } = bench(
      {
        hosts: { a: {}, b: {} },
        routers: ['r'],
        links: { near: { between: ['a', 'r'], duplicate: '10%' }, far: { between: ['b', 'r'] } },
        flows: { get: { client: 'a', server: 'b', send: '20kB' } },
      },
      'userspace',
    );
    const events = sides[0].trace.events('packet');
    const { recorder } = sides[0].trace;
    const rows = packetRows(0, 0, Infinity);
    for (const { index, sentBy, arrivals, from, to } of rows) {
      const out = events.find(({ parent }) => parent === sentBy);
      expect([recorder.nameOf(sentBy), out.host]).to.deep.equal(['ip_local_out', from]);
      for (const { call } of arrivals) {
        expect(events.find(({ parent }) => parent === call)).to.include({
          host: to,
          labels: out.labels,
          bytes: out.bytes,
        });
        expect(packetAt(0, call).current).to.equal(index);
      }
    }
    expect(rows.flatMap(({ arrivals }) => arrivals).length).to.equal(events.length - rows.length);
    expect(rows.flatMap(({ changes }) => changes)).to.include('duplicated');
    expect(packetAt(0, 0)).to.deep.equal({ count: rows.length, current: -1 });
  });
});

describe('the source of a function', () => {
  const callOf = ({ sides }, side, fn) => sides[side].trace.calls(fn).at(-1).id;
  const linesOf = ({ lines }, wanted) =>
    lines.flatMap(({ sign, text }) => (sign === wanted ? text.trim() : []));

  it('has a summary from its own comments for every function of every stage', () => {
    for (const { name: stage } of stages({ all: true })) {
      const { explain } = sourceQueries({ embedded: { patched: [], sources }, sides: [{ run: { stage } }] });
      for (const fn of functionsOf(kernelFor(stage, true)))
        expect(explain(0, fn).summary, `${fn} in ${stage}`)
          .to.match(/\w{2}/)
          .and.not.match(/^\w+, \w+ by [\w-]+\.|\*\//);
    }
  });

  it("explains a file's function if some stage has it", () => {
    const { explain } = sourceQueries({ embedded: { patched: [], sources }, sides: [{ run: null }] });
    expect(explain(0, 'tcp_v4_rcv').origin).to.equal('from Linux, unpatched');
    expect(explain(0, 'mptcp_recv_actor').origin).to.equal('from the paper');
    for (const name of ['kmem_cache_alloc', 'tcp_prot', 'constructor'])
      expect(explain(0, name)).to.equal(null);
  });

  it('marks the lines that differ from the stage before, or from the other side', () => {
    const both = bench('connect', 'legacy', 'fn-pointers');
    const patched = both.sourceAt(0, callOf(both, 0, 'tcp_v4_rcv'), 'before', false);
    expect(patched).to.include({ against: 'tcp', since: 'Changed' });
    expect(linesOf(patched, '+')).to.include('bh_lock_sock(meta_sk);');
    expect(linesOf(patched, '-')).to.include('bh_lock_sock(sk);');
    expect(linesOf(patched, ' ')).to.include('const sk = k.findSocket(skb);');
    expect(both.sourceAt(0, callOf(both, 0, 'tcp_v4_rcv'), 'other', false).since).to.equal('Unchanged');
    const unwrapped = both.sourceAt(1, callOf(both, 1, 'tcp_write_xmit'), 'before', false);
    expect(linesOf(unwrapped, '+')).to.deep.equal([]);
    expect(linesOf(unwrapped, '-').join()).to.include('is_meta_sk(');
  });

  it('shows the kernel that runs the call, on a host that has swapped stages', () => {
    const swapped = bench('hot-swap', 'refactored');
    const { trace } = swapped.sides[0];
    const sourceOf = ({ id }) => swapped.sourceAt(0, id, 'before', false);
    expect(sourceOf(trace.calls('tcp_v4_rcv')[0])).to.include({ stage: 'new-recv', caveat: null });
    const [old, young] = ['before', 'after'].map((task) =>
      sourceOf(trace.calls('sys_close').findLast((call) => call.task === task)),
    );
    expect(young).to.include({ stage: 'legacy', caveat: null });
    expect(old.stage).to.equal('new-recv');
    expect(old.caveat).to.include('swapped to legacy').and.include('born on new-recv');
  });
});
