import { run } from '@lab/api';
import { Alignment, NO_LINE, visibleIds } from '@lab/trace';
import { expect } from 'chai';
import fc from 'fast-check';
import { matchSequences } from '../../../packages/base/trace/src/align/sequences.ts';

const traceOf = (scenario, stage) => run(scenario, { stage }).trace;
const rowsOf = (alignment) => Array.from({ length: alignment.length }, (_, row) => row);

function nameAt({ lines, outlines }, side, row) {
  const { recorder, events } = outlines[side];
  return lines[side][row] === NO_LINE ? null : recorder.nameOf(events[lines[side][row]]);
}

describe('matching two sequences', () => {
  it('pairs only equal items, and keeps their order', () => {
    const list = fc.array(fc.nat(30), { maxLength: 300, size: 'max' });
    const property = fc.property(list, list, (left, right) => {
      const pairs = [...matchSequences(left, right)].map((b, a) => [a, b]).filter(([, b]) => b >= 0);
      return pairs.every(([a, b], i) => left[a] === right[b] && (i === 0 || b > pairs[i - 1][1]));
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('finds its place again after a long run that only one side has', () => {
    const common = Array.from({ length: 200 }, (_, i) => 10 + i);
    const partners = matchSequences([...Array(500).fill(1), ...common], [2, ...common]);
    expect([...partners.slice(500)]).to.deep.equal(common.map((_, i) => i + 1));
  });
});

describe('an alignment', () => {
  for (const [scenario, ...stages] of [
    ['connect', 'legacy', 'refactored'],
    ['queues', 'userspace', 'tcp'],
    ['fallback', 'fallback-switch'],
  ]) {
    it(`holds each event of ${scenario} on ${stages.join(' and ')} once, in order, within its caller`, () => {
      const traces = stages.map((stage) => traceOf(scenario, stage));
      const alignment = new Alignment(traces, false);
      alignment.outlines.forEach(({ events, wordings, recorder }, side) => {
        const lines = alignment.lines[side];
        const rows = rowsOf(alignment).filter((row) => lines[row] !== NO_LINE);
        const shown = rows.filter((row) => !wordings[lines[row]].resumed).map((row) => events[lines[row]]);
        expect(shown.join()).to.equal(visibleIds(traces[side], false).join());
        const misplaced = rows.filter((row) => {
          let up = alignment.parents[row];
          while (up >= 0 && lines[up] === NO_LINE) up = alignment.parents[up];
          return (up < 0 ? -1 : events[lines[up]]) !== recorder.parentOf(events[lines[row]]);
        });
        expect(misplaced).to.be.empty;
      });
    });
  }

  it('finds no difference between a stage and itself', () => {
    const alignment = new Alignment([traceOf('queues', 'legacy'), traceOf('queues', 'legacy')], true);
    expect(alignment.length).to.be.above(1000);
    expect(alignment.differs.includes(1)).to.be.false;
  });

  it('pairs a call with its counterpart inside a wrapper', () => {
    const alignment = new Alignment([traceOf('connect', 'legacy'), traceOf('connect', 'refactored')], false);
    const row = rowsOf(alignment).find((row) => nameAt(alignment, 0, row) === 'tcp_v4_connect');
    expect(nameAt(alignment, 1, row)).to.equal('tcp_v4_connect');
    expect(alignment.kindOf(row)).to.equal('changed');
    expect(alignment.kindOf(alignment.parents[row])).to.equal('right');
    expect(nameAt(alignment, 1, alignment.parents[row])).to.equal('mptcp_v4_connect');
  });
});
