import { Wire } from '@lab/net';
import { Clock } from '@lab/sim';
import { expect } from 'chai';
import { expectOk, observe, scenario } from '../../support/index.ts';

/** Sends numbered packets of 1000 bytes at once, on a link that takes 1 ms for each. */
function burst(count, settings) {
  const clock = new Clock();
  const [arrivals, drops] = [[], []];
  const all = {
    rate: 8e6,
    delay: 10e6,
    jitter: 0,
    queue: 1e6,
    loss: 0,
    reorder: 0,
    duplicate: 0,
    up: true,
    ...settings,
  };
  const deliver = (_to, packet) => arrivals.push({ n: packet[0], ms: clock.now / 1e6 });
  const wire = new Wire(clock, 1, 'test', all, [], {
    inFlight: { bytes: 0 },
    deliver,
    dropped: (why) => drops.push(why),
  });
  for (let n = 0; n < count; n++) wire.send(0, new Uint16Array(1000).fill(n));
  while (clock.step());
  return { arrivals, drops, overtaken: arrivals.filter(({ n }, i) => n < arrivals[i - 1]?.n).length };
}

describe('a link', () => {
  it('delivers after its delay and the time to send, and drops what its queue cannot hold', () => {
    const { arrivals, drops } = burst(5, { queue: 2 });
    expect(arrivals.map(({ ms }) => ms)).to.deep.equal([11, 12, 13]);
    expect(drops).to.deep.equal(['the queue is full', 'the queue is full']);
  });

  it('loses, duplicates and reorders at the rates that it is given', () => {
    expect(burst(5000, { loss: 0.1 }).drops.length).to.be.within(430, 570);
    expect(burst(5000, { duplicate: 0.1 }).arrivals.length).to.be.within(5430, 5570);
    expect(burst(5000, { reorder: 0.1 }).overtaken).to.be.within(430, 570);
  });

  it('keeps the order under jitter', () => {
    const { arrivals, overtaken } = burst(500, { jitter: 5e6 });
    const extra = arrivals.map(({ n, ms }) => ms - 11 - n);
    expect([overtaken, Math.min(...extra) >= 0]).to.deep.equal([0, true]);
    expect(Math.max(...extra)).to.be.within(4.5, 5);
  });
});

describe('a middlebox', () => {
  function through(box) {
    const result = observe(scenario([{ middleboxes: [box] }], { send: '200kB' }), 'refactored');
    expectOk(result);
    return { ...result, data: result.received.filter(({ length }) => length > 0) };
  }

  it('acts only from and until its times', () => {
    const pieces = through({ type: 'split', size: 100, from: '50ms', until: '80ms' }).data.filter(
      ({ length }) => length === 100,
    );
    expect(pieces[0].ms).to.be.within(50, 54);
    expect(pieces.at(-1).ms).to.be.within(78, 80);
  });

  it('splits with the DSS on all pieces, the first or the last', () => {
    const kept = (dss) =>
      through({ type: 'split', size: 500, dss })
        .data.slice(0, 3)
        .map((piece) => piece.is('DSS'));
    expect(['all', 'first', 'last'].map(kept)).to.deep.equal([
      [true, true, true],
      [true, false, false],
      [false, false, true],
    ]);
  });

  it('coalesces with the first DSS, the last, or none', () => {
    const kept = (dss) => through({ type: 'coalesce', dss }).data[0];
    expect(
      ['first', 'last', 'none'].map(kept).map(({ length, dss }) => [length, dss?.mapping.subseq]),
    ).to.deep.equal([
      [2856, 1],
      [2856, 1429],
      [2856, undefined],
    ]);
  });

  it('drops only so many of what matches, and the report and the trace say so', () => {
    const { links, reasons, lab } = observe(
      scenario([{ middleboxes: [{ type: 'drop', match: 'FIN', count: 2 }] }], {}),
      'tcp',
      { trace: true },
    );
    expect(links.a.drops).to.equal(2);
    expect(reasons[0]).to.include({
      kind: 'drop',
      where: 'link a',
      reason: 'drop: it matches FIN',
      count: 2,
    });
    expect(
      lab.trace.events('drop').filter(({ reason }) => reason === 'link a: drop: it matches FIN'),
    ).to.have.length(2);
  });
});
