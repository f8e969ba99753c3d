// The windows of a long run, held against a whole trace of the same run. The windows are made small, so the runs can be.

import { parseEventName, search } from '@lab/inspect/find';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { createEngine, OBSERVERS } from '../../../packages/apps/web/src/worker/engine.ts';
import { LongRun } from '../../../packages/apps/web/src/worker/long/long-run.ts';
import { Survey } from '../../../packages/apps/web/src/worker/long/survey.ts';
import { runSide } from '../../../packages/apps/web/src/worker/side.ts';

const embedded = { patched: [], sources: [] };

async function engines(given, stages, size, filter = '') {
  const scenario = typeof given === 'string' ? builtinScenario(given) : given;
  const sides = stages.map((stage) => runSide(scenario, stage, OBSERVERS, () => {}));
  const long = new LongRun(
    scenario,
    stages.map((stage) => new Survey(scenario, stage)),
    size,
  );
  const bench = { embedded, long, sides: long.sides };
  const [whole, windowed] = [createEngine({ embedded, sides }), createEngine(bench)];
  await windowed.openWindow();
  for (const engine of [whole, windowed]) engine.align(filter);
  return { whole, windowed, bench, sides, trace: sides[0].trace };
}

const same = (ours, theirs, what) =>
  JSON.stringify(ours) === JSON.stringify(theirs) || expect(ours, what).to.deep.equal(theirs);

/** What leads to other events is left out, since a window knows only its own. */
function viewsAt(engine, host, event) {
  const { now, focus, staging } = engine.objectsAt(0, host, event, event);
  const { rows, loose, sock, skb } = engine.queuesAt(0, host, event, Infinity, null);
  return { now, focus, stage: [staging.stage, staging.since, staging.hasSwaps], rows, loose, sock, skb };
}

const lossy = {
  hosts: { client: {}, server: {} },
  routers: ['middle'],
  links: {
    near: { between: ['client', 'middle'], loss: '3%' },
    far: { between: ['middle', 'server'] },
    other: { between: ['client', 'server'], middleboxes: [{ type: 'split', size: 700 }] },
  },
  flows: { get: { client: 'client', server: 'server', send: '100B', reply: '60kB' } },
};

describe('the windows of a long run', () => {
  for (const [name, stage, size, stride] of [
    ['connect', 'legacy', 1, 5],
    ['connect', 'userspace', 1, 7],
    ['connect', 'upstream', 1, 7],
    ['queues', 'refactored', 300, 61],
    ['hot-swap', 'refactored', 4000, 499],
  ]) {
    it(`have the stacks, objects and queues of a whole trace, in ${name} on ${stage}`, async () => {
      const { whole, windowed, trace } = await engines(name, [stage], size);
      const starts = new Set();
      for (let event = 0, until = 0; event < trace.length; event += stride) {
        if (trace.recorder.timeOf(event) >= until && event > 0)
          await windowed.move({ to: 'window', direction: 1 });
        const { cover, places } = await windowed.move({ to: 'event', side: 0, event });
        starts.add(cover.from);
        until = cover.until;
        same(places, whole.move({ to: 'event', side: 0, event }).places, `the cursor at ${event}`);
        for (const host of ['client', 'server'])
          same(viewsAt(windowed, host, event), viewsAt(whole, host, event), `${host} at ${event}`);
      }
      expect(starts.size).to.be.above(8);
    });
  }

  it('are stepped through, forth and back, by the rows of a whole trace with the calls that they resume', async () => {
    const { whole, windowed } = await engines('connect', ['refactored'], 200, 'show:all');
    const rowsAround = (engine, row) => {
      const { lines } = engine.page(Infinity);
      const index = lines.findIndex((line) => line.row === row);
      const first = lines.findLastIndex(({ cells }, at) => at <= index && cells[0].depth === 0);
      return lines.slice(first, index + 1).map(({ cells }) => cells);
    };
    for (const direction of [1, -1]) {
      const starts = new Set();
      for (let theirs; (theirs = whole.move({ to: 'step', direction }));) {
        const ours = await windowed.move({ to: 'step', direction });
        same(ours.places, theirs.places, 'the cursor');
        if (!starts.has(ours.cover.from))
          same(rowsAround(windowed, ours.row), rowsAround(whole, theirs.row), 'the rows');
        starts.add(ours.cover.from);
      }
      expect(await windowed.move({ to: 'step', direction })).to.equal(null);
      expect(starts.size).to.be.above(4);
    }
  });

  it('reach any event of either side, a time and the end, and stay where an event is not there', async () => {
    const { whole, windowed, sides } = await engines('queues', ['legacy', 'refactored'], 1000);
    const length = sides[1].trace.length;
    for (const move of [
      { to: 'event', side: 1, event: length - 900 },
      { to: 'event', side: 0, event: 5000 },
      { to: 'event', side: 0, event: 0, fn: 'sk_add_backlog' },
      { to: 'event', side: 1, event: 10 * length, fn: 'tcp_sendmsg' },
      { to: 'time', side: 1, time: 90e6 },
      { to: 'end', direction: 1 },
    ]) {
      const [ours, theirs] = [await windowed.move(move), whole.move(move)].map(
        ({ places }) => places[move.side ?? 1],
      );
      expect(ours, JSON.stringify(move)).to.deep.equal(theirs);
    }
    const { lines } = windowed.page(5);
    expect(await windowed.move({ to: 'event', side: 1, event: length })).to.equal(null);
    expect(windowed.page(5).lines).to.deep.equal(lines);
  });

  it('are searched for what passes a filter, from one that has nothing', async () => {
    const { whole, windowed } = await engines('queues', ['legacy'], 600, 'tcp_fin');
    expect(windowed.page(5).lines).to.deep.equal([]);
    const { anchor } = await windowed.move({ to: 'step', direction: 1 });
    expect(anchor).to.deep.equal(whole.move({ to: 'end', direction: -1 }).anchor);
  });

  it('find by name what a whole trace has, wherever it lies', async () => {
    const { whole, windowed, trace } = await engines('queues', ['legacy'], 600);
    for (const name of [
      'enqueue backlog',
      '40th tcp_ack',
      'last enqueue write',
      'tcp_ack after enqueue out_of_order',
      'last tcp_ack before 3rd enqueue out_of_order',
      '9th sys_* with dequeue receive',
      'lock meta after tcp_close',
    ])
      expect((await windowed.seek({ name })).cursor.anchor, name).to.deep.equal(
        whole.seek({ name }).cursor.anchor,
      );
    const states = [...search(trace, parseEventName('state host:client')).ids];
    for (const direction of [1, -1]) {
      await windowed.move({ to: 'event', side: 0, event: states[0] });
      const found = [];
      while (found.length < states.length)
        found.push((await windowed.seekNext({ name: 'state host:client' }, direction)).cursor.anchor.event);
      expect(found).to.deep.equal([
        ...(direction > 0 ? states.slice(1) : states.slice(1).reverse()),
        states[0],
      ]);
    }
    expect((await windowed.seek({ name: 'fallback' }).catch((error) => error)).message).to.contain(
      'found no "fallback"',
    );
  });

  it("have a whole run's values, skbs, packets, plots, outcome and pcap", async () => {
    const { whole, windowed, sides, trace } = await engines(lossy, ['refactored'], 1500);
    await windowed.surveyRun(() => {});
    expect(windowed.surveyNews().sides[0].outcome).to.deep.equal({ ...sides[0].run.result });
    expect(windowed.series()).to.deep.equal(whole.series());

    const count = await windowed.sortPackets(0);
    const wording = ({ arrivals, lost, ...row }) => [
      { ...row, sentBy: null },
      arrivals.map(({ index }) => index),
      lost?.certain,
    ];
    const rows = whole.packetRows(0, 0, Infinity);
    expect(windowed.packetRows(0, 0, count).map(wording)).to.deep.equal(rows.map(wording));
    expect([rows.some(({ lost }) => lost), rows.some(({ changes }) => changes.length > 0)]).to.deep.equal([
      true,
      true,
    ]);
    const {
      index,
      nanoseconds: time,
      sentBy,
    } = rows.findLast(({ headline, lost }) => !lost && / B/.test(headline));
    expect(windowed.packetDetails(0, index).row.sentBy).to.equal(null);
    expect(windowed.packetDetails(0, index).fields).to.deep.equal(whole.packetDetails(0, index).fields);
    expect(
      (await windowed.move({ to: 'packet', side: 0, point: 'sent', index, time })).anchor.event,
    ).to.equal(sentBy);
    expect(windowed.packetAt(0, sentBy)).to.deep.equal({ count, current: index });

    const { id, skb, sock, host } = trace
      .events('dequeue')
      .findLast(({ queue, bytes }) => queue === 'write' && bytes > 0);
    await windowed.move({ to: 'event', side: 0, event: id });
    expect(await windowed.followSkb(0, skb)).to.equal(true);
    expect(windowed.skbAt(0, skb, id)).to.deep.equal(whole.skbAt(0, skb, id));
    const { steps } = windowed.skbAt(0, skb, id);
    expect(steps.map(({ event }) => event)).to.deep.equal(trace.journey(steps[0].skb).map((step) => step.id));
    const [ours, theirs] = await Promise.all(
      [windowed, whole].map((engine) => engine.frameAt(0, id, id, { host, id: sock })),
    );
    expect(ours).to.deep.equal(theirs);
    expect(ours.stack[0].values.args).to.not.be.empty;

    const files = await Promise.all(
      [windowed, whole].map(async (engine) =>
        Buffer.from(await (await engine.exportFile(0, 'pcap')).arrayBuffer()),
      ),
    );
    expect(files[0].equals(files[1])).to.equal(true);
  });

  it('tell of a wait, and stay as they were if that is cancelled', async () => {
    const scenario = { ...lossy, flows: { get: { ...lossy.flows.get, reply: '500MB' } } };
    const bench = { embedded, sides: [] };
    const engine = createEngine(bench);
    expect(engine.runScenario('long', JSON.stringify(scenario), ['tcp'], () => {})[0].isLong).to.equal(true);
    await engine.openWindow();
    const { cover } = engine.align('');
    const heard = [];
    engine.onWait((wait) => heard.push(wait) && wait?.share > 0 && engine.cancelWaits());
    const error = await engine.move({ to: 'event', side: 0, event: 5e7 }).catch((thrown) => thrown);
    expect(error.message).to.equal('Cancelled');
    expect(heard.findLast(Boolean).share).to.be.within(0, 0.1);
    expect((await engine.move({ to: 'step', direction: 1 })).cover).to.deep.equal(cover);
  });
});
