// The cases that run in Node. Each gets a process of its own, and the built library.

import type * as Library from '@lab/api';
import { diffTraces, formatGraph, formatMermaid, formatPerfetto, type Trace } from '@lab/trace';
import { moveBytes } from './floor.ts';
import { liveBytes, peakRss, type Sample, timed } from './sample.ts';
import { bulk, FAST, fatTree, MB, type Stack, STACKS, subflows, twoPaths } from './work.ts';

type Run = typeof Library.run;
type Case = (run: Run) => Sample;

const ROUNDS = 3;
/** The size of the transfers whose calls are counted. */
const COUNTED_MB = 20;
const LIMITS = { trace: 100_000_000 };

const repeat = (rounds: number, work: () => number): Sample['rounds'] =>
  Array.from({ length: rounds }, () => timed(work));

function succeeded(result: Library.RunResult): Library.RunResult {
  const { ok, flows, violations, stalls } = result;
  const failed = Object.values(flows).find((flow) => !flow.complete || !flow.intact);
  if (!ok) throw new Error(`the run failed: ${JSON.stringify(violations[0] ?? stalls[0] ?? failed)}`);
  return result;
}

const transfer =
  (scenario: Library.Scenario, options: Library.RunOptions = {}, rounds = ROUNDS): Case =>
  (run) => ({
    rounds: repeat(
      rounds,
      () => succeeded(run(scenario, { trace: false, limits: LIMITS, ...options })).packets,
    ),
    figures: { rss: peakRss() },
  });

const onFastLink = (
  stack: Stack,
  offloads: boolean,
  bytes?: number,
): [Library.Scenario, Library.RunOptions] =>
  stack === 'tcp'
    ? [bulk({ wire: FAST, offloads, bytes }), {}]
    : [twoPaths({ wire: FAST, offloads, bytes }), { stage: stack }];

const inFatTree =
  (offloads: boolean): Case =>
  (run) => {
    let bytes = 0;
    const rounds = repeat(1, () => {
      const { violations, flows, packets } = run(fatTree(offloads), { trace: false });
      const all = Object.values(flows);
      if (violations.length > 0 || all.some((flow) => !flow.intact || flow.error || flow.sent === 0))
        throw new Error('the fat tree failed');
      bytes = all.reduce((sum, { sent }) => sum + sent, 0);
      return packets;
    });
    return { rounds, figures: { bytes, rss: peakRss() } };
  };

const record = (run: Run, bytes: number, stage = 'refactored'): Trace =>
  succeeded(run(twoPaths({ bytes }), { stage, limits: LIMITS })).trace;

/** How many bytes make a trace of so many calls, and a tenth to spare: slow start makes more calls a byte. */
const bytesFor = (run: Run, calls: number, stage: string): number =>
  Math.ceil((1.1 * calls * 4 * MB) / record(run, 4 * MB, stage).count('call'));

/** The shorter of the two traces has that many calls. */
const diff =
  (calls: number): Case =>
  (run) => {
    const stages = ['legacy', 'refactored'];
    const bytes = Math.max(...stages.map((stage) => bytesFor(run, calls, stage)));
    const [a, b] = stages.map((stage) => record(run, bytes, stage));
    const count = Math.min(a.count('call'), b.count('call'));
    if (count < calls) throw new Error(`expected ${calls} calls, got ${count}`);
    return {
      rounds: repeat(2, () => {
        if (diffTraces(a, b).equal) throw new Error('the stages should differ');
        return count;
      }),
    };
  };

/** What an export keeps alive beside the trace, at the first line and every so often after. */
const exported =
  (linesOf: (trace: Trace) => Iterable<string>): Case =>
  (run) => {
    const trace = record(run, 10 * MB);
    const before = liveBytes();
    let [held, lines, written] = [0, 0, 0];
    for (const line of linesOf(trace)) {
      written += line.length + 1;
      if (lines++ % 200_000 === 1) held = Math.max(held, liveBytes() - before);
    }
    return { rounds: [], figures: { held, written, events: trace.length, rss: peakRss() } };
  };

export const CASES = {
  floor: () => ({ rounds: repeat(ROUNDS, () => moveBytes(100 * MB)) }),
  tcp: transfer(bulk()),
  legacy: transfer(twoPaths({}), { stage: 'legacy' }),
  refactored: transfer(twoPaths({}), { stage: 'refactored' }),
  traced: transfer(bulk(), { trace: true }, 2),
  'fast-tcp': transfer(...onFastLink('tcp', false)),
  'fast-legacy': transfer(...onFastLink('legacy', false)),
  'fast-refactored': transfer(...onFastLink('refactored', false)),
  'offloaded-tcp': transfer(...onFastLink('tcp', true)),
  'offloaded-legacy': transfer(...onFastLink('legacy', true)),
  'offloaded-refactored': transfer(...onFastLink('refactored', true)),
  calls(run) {
    const figures: Record<string, number> = {};
    for (const stack of STACKS) {
      for (const offloads of [false, true]) {
        const { trace } = succeeded(run(...onFastLink(stack, offloads, COUNTED_MB * MB)));
        figures[`${offloads ? 'offloaded' : 'fast'}-${stack}`] = trace.count('call') / COUNTED_MB;
      }
    }
    return { rounds: [], figures };
  },
  connections: transfer(bulk({ connections: 1000 }), {}, 2),
  subflow: transfer(bulk({ protocol: 'mptcp', sysctl: subflows(1) }), {}, 2),
  subflows: transfer(bulk({ protocol: 'mptcp', sysctl: subflows(32) }), {}, 2),
  '100MB': transfer(bulk(), {}, 1),
  '1GB': transfer(bulk({ bytes: 1000 * MB }), {}, 1),
  recorded(run) {
    // The library holds on to its last trace, so that must be a short one.
    record(run, MB);
    run('connect');
    const before = liveBytes();
    const trace = record(run, 20 * MB);
    return { rounds: [], figures: { held: liveBytes() - before, events: trace.length } };
  },
  jsonl: exported((trace) => trace.jsonLines()),
  perfetto: exported(formatPerfetto),
  mermaid: exported((trace) => formatMermaid(trace).lines),
  graph: exported((trace) => formatGraph(trace)),
  'short-diff': diff(250_000),
  diff: diff(1_000_000),
  connect(run) {
    const once = (): number => Number(succeeded(run('connect')).ok);
    const rounds = repeat(1000, once);
    const before = liveBytes();
    const rest = timed(() => Array.from({ length: 9000 }, once).length);
    return { rounds: [...rounds, rest], figures: { before, after: liveBytes() } };
  },
  'fat-tree': inFatTree(false),
  'offloaded-fat-tree': inFatTree(true),
} satisfies Record<string, Case>;
