// Reduces a real kernel's trace and ours to the functions that both have, so that what still differs is the kernels'
// doing and not the tracer's. The diff, the workbench, the assertions and the scores in docs/fidelity.md all use it.

import { functionsInSeries } from '@lab/emulator';
import { type DiffStat, isReal, NO_PARENT, ourName, statOfTraces, type Trace } from '@lab/trace';
import { byHost } from './hosts.ts';
import { functionsIn } from './import.ts';
import { tracedIn } from './shipped/recordings.ts';

/** What IP does with a segment is not compared. */
const LEAVES = new Set(['ip_queue_xmit', 'ip_build_and_send_pkt', 'ip_send_unicast_reply']);

/** Keeps the calls of known functions, by our names. The callees of any other move up to its nearest known caller. */
export function project(trace: Trace, isKnown: (name: string) => boolean): Trace {
  const { recorder } = trace;
  const ours = new Map(recorder.strings.map((symbol) => [symbol, ourName(symbol)]));
  const isInLeaf = new Uint8Array(recorder.length);
  const isKept = new Uint8Array(recorder.length);
  for (let id = 0; id < recorder.length; id++) {
    if (recorder.typeOf(id) !== 'call') continue;
    const [symbol, parent] = [recorder.nameOf(id), recorder.parentOf(id)];
    // An interrupt is no part of the call that it interrupts.
    const isCalled =
      parent !== NO_PARENT && recorder.placeOf(parent).context === recorder.placeOf(id).context;
    const caller = isCalled ? recorder.nameOf(parent) : '';
    const [name = '', callerName = ''] = [ours.get(symbol), ours.get(caller)];
    isInLeaf[id] = Number(
      isCalled && (isInLeaf[parent] === 1 || (LEAVES.has(callerName) && name !== callerName)),
    );
    // Such as `__sys_sendto` inside `__x64_sys_sendto`: together they are one function of ours.
    const isInner = caller !== symbol && callerName === name;
    isKept[id] = Number(!isInLeaf[id] && !isInner && isKnown(name));
  }
  return trace.withIds(trace.ids.filter((id) => isKept[id] === 1));
}

export interface Reduction {
  traces: Trace[];
  /** A sentence on what was left out. Null if nothing was, since the traces are of one kind. */
  note: string | null;
}

function stagesIn({ recorder }: Trace): Set<string> {
  const names = new Set<string>();
  for (let id = 0; id < recorder.length; id++)
    if (recorder.typeOf(id) === 'call') names.add(recorder.stageOf(id));
  return names;
}

/**
 * If one of two traces is a real kernel's and the other is ours, reduces both to the calls of functions that the kernel
 * could trace and that we define. A file does not say what could be traced, so there it is the functions that it has.
 */
export function inCommon(a: Trace, b: Trace): Reduction {
  // A shipped recording is sorted by host, so a real kernel's trace beside it must be too.
  if (isReal(a) === isReal(b))
    return { traces: tracedIn(a) || tracedIn(b) ? [a, b].map(byHost) : [a, b], note: null };
  const [real, ours] = isReal(a) ? [a, b] : [b, a];
  const listed = tracedIn(real);
  const traced = listed ?? new Set([...functionsIn([real.recorder])].map(ourName));
  const defined = new Set([...functionsInSeries(stagesIn(ours)), ...functionsIn([ours.recorder])]);
  const common = new Set([...traced].filter((name) => defined.has(name)));
  const whose = listed ? 'the real kernel could trace' : "the real kernel's trace has";
  return {
    traces: [a, b].map((trace) => project(trace === real ? byHost(real) : trace, (name) => common.has(name))),
    note: `both sides are reduced to the functions that ${whose} and that we define (${common.size}), without IP's insides`,
  };
}

/** What `diff --stat` says of two traces. A real kernel's and one of ours are first reduced to what both have. */
export function diffStat(a: Trace, b: Trace): DiffStat {
  const [left, right] = inCommon(a, b).traces;
  return statOfTraces(left, right);
}
