// What a stage buys and what it costs: the counts that differ from those of the stage before.

import { holderOf, kernelFor } from '@lab/emulator';
import { builtinScenario, run, type RunResult } from '@lab/scenario';
import type { Trace } from '@lab/trace';
import { type Footprint, footprint } from './footprint.ts';

export interface Gain {
  /** What is counted, in words that can follow "fewer" or "more". */
  measure: string;
  before: number;
  after: number;
}

export interface Gains {
  scenario: string;
  /** Whether the runs on both stages succeeded. */
  ok: boolean;
  changes: Gain[];
}

interface Counts extends Footprint {
  callsAfterFallback: number;
}

const MEASURES: Record<string, (counts: Counts) => number> = {
  "functions of TCP's that test for MPTCP": (counts) => counts.testingFunctions.length,
  'tests for MPTCP that plain TCP runs': (counts) => counts.plainTcpTests,
  "functions of TCP's that are patched": (counts) => counts.patchedFunctions.length,
  'fields added to every tcp_sock': (counts) => counts.tcpSockFields.length,
  'fields added to every request sock': (counts) => counts.requestSockFields.length,
  'copies of a DSS mapping by hand': (counts) => counts.dssCopies,
  'clones of a socket': (counts) => counts.socketClones,
  "calls of MPTCP's functions after a fallback": (counts) => counts.callsAfterFallback,
  'calls through a pointer': (counts) => counts.indirectCalls,
  'locks taken': (counts) => counts.lockAcquisitions,
  'segments sent': (counts) => counts.segments,
  'system calls': (counts) => counts.systemCalls,
  'copies of each byte': (counts) => Math.round(10 * counts.copiesPerByte) / 10,
};

/** A host counts from the first time that it enters its kernel anew, since the fallback itself is MPTCP's work. */
function callsAfterFallback(trace: Trace, counts: (fn: string) => boolean): number {
  const [falling, fallen] = [new Set<string>(), new Set<string>()];
  let calls = 0;
  for (const event of trace) {
    if (event.type === 'fallback') falling.add(event.host);
    if (event.type !== 'call') continue;
    if (event.parent === null && falling.has(event.host)) fallen.add(event.host);
    if (fallen.has(event.host) && counts(event.fn)) calls++;
  }
  return calls;
}

function countsOf(scenario: string, stage: string): Counts {
  const runs: RunResult[] = [];
  const counts = footprint(builtinScenario(scenario), stage, {}, (given, options) => {
    runs.push(run(given, options));
    return runs[runs.length - 1];
  });
  const k = kernelFor(stage, true);
  const isAdded = (fn: string): boolean => !holderOf(k, fn).image.definitions.get(fn)?.[0].design.upstream;
  return { ...counts, callsAfterFallback: callsAfterFallback(runs[0].trace, isAdded) };
}

export function gainsOf(scenario: string, before: string, after: string): Gains {
  const [old, now] = [before, after].map((stage) => countsOf(scenario, stage));
  const all = Object.entries(MEASURES).map(([measure, of]) => ({ measure, before: of(old), after: of(now) }));
  return { scenario, ok: old.ok && now.ok, changes: all.filter((gain) => gain.before !== gain.after) };
}
