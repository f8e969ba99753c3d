import { expect } from 'chai';
import { run } from '@lab/scenario';
import { diffTraces, formatGraph, formatMermaid, formatPerfetto, statOfTraces } from '@lab/trace';

const text = (lines) => [...lines].join('\n');

const FORMATS = {
  jsonl: (trace) => text(trace.jsonLines()),
  graph: (trace) => text(formatGraph(trace, { everything: true })),
  perfetto: (trace) => text(formatPerfetto(trace)),
  mermaid: (trace) => text(formatMermaid(trace).lines),
};

/** Two windows, each of which starts at a moment at which something happens. */
const windowsIn = ({ recorder, length }) =>
  [0.2, 0.6].map((share) => {
    const [from, until] = [share, share + 0.1].map((at) => recorder.timeOf(Math.floor(at * length)) / 1e9);
    return { from, until: until + 1e-6 };
  });

describe('a window prints as the filter of a whole trace does', () => {
  const cases = [
    ['plain-tcp', 'legacy'],
    ['queues', 'legacy'],
    ['queues', 'refactored'],
    ['queues', 'upstream'],
    ['fallback', 'early-alloc'],
    ['late-mapping', 'new-recv'],
    ['hot-swap', 'legacy'],
  ];
  for (const [scenario, stage] of cases) {
    it(`in each format and under other filters, for ${scenario} on ${stage}`, () => {
      const whole = run(scenario, { stage }).trace;
      for (const window of windowsIn(whole)) {
        const [part, filtered] = [run(scenario, { stage, window }).trace, whole.filter(window)];
        expect(part.length).to.be.above(0);
        for (const [name, print] of Object.entries(FORMATS))
          expect(print(part), name).to.equal(print(filtered));
        for (const filter of [
          { subtree: ['sys_*'] },
          { never: ['sys_recvfrom'], depth: 3 },
          { only: ['*sendmsg', '*recvmsg'] },
        ])
          expect(FORMATS.jsonl(part.filter(filter))).to.equal(FORMATS.jsonl(filtered.filter(filter)));
        const calls = part.calls();
        expect(part.locksAt(calls)).to.deep.equal(whole.locksAt(calls));
      }
    });

    if (scenario === 'hot-swap') continue;
    it(`with values, for ${scenario} on ${stage}`, () => {
      const whole = run(scenario, { stage, values: true }).trace;
      for (const window of windowsIn(whole)) {
        const [part, filtered] = [run(scenario, { stage, window, values: true }).trace, whole.filter(window)];
        expect(String(part)).to.equal(String(filtered));
        const last = [...part].at(-1).id;
        const inWindow = (event) => ({
          ...event,
          changes: event.changes?.filter(({ at }) => at <= last) ?? [],
        });
        expect([...part].map(inWindow)).to.deep.equal([...filtered].map(inWindow));
      }
    });
  }

  it('in a diff and its summary', () => {
    const window = { from: 0.045, until: 0.07 };
    const stages = ['legacy', 'refactored'];
    const parts = stages.map((stage) => run('queues', { stage, window }).trace);
    const filtered = stages.map((stage) => run('queues', { stage }).trace.filter(window));
    expect(diffTraces(...parts).equal).to.equal(false);
    expect(diffTraces(...parts)).to.deep.equal(diffTraces(...filtered));
    expect(statOfTraces(...parts)).to.deep.equal(statOfTraces(...filtered));
  });

  it('for an skb whose clone was made before it', () => {
    const whole = run('queues', { stage: 'legacy' }).trace;
    const lives = whole.events('skb');
    const { t, from: skb } = lives.find(
      (made) => made.from && lives.some((end) => end.skb === made.skb && end.t > made.t),
    );
    const window = { from: (t + 1) / 1e9 };
    expect(run('queues', { stage: 'legacy', window }).trace.journey(skb)).to.deep.equal(
      whole.filter(window).journey(skb),
    );
  });
});
