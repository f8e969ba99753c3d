// How far MPTCP reaches into TCP in a stage. All of it is read off the linked kernel and off traces of runs.

import { DSS_COPIED, has_user_options } from '@lab/designs';
import { functionsOf, kernelFor, partsOf } from '@lab/emulator';
import type { Kernel } from '@lab/kernel';
import * as mptcp from '@lab/mptcp';
import { builtinScenario, run, type RunOptions, type RunResult, type Scenario } from '@lab/scenario';
import type { Trace, TraceEvent } from '@lab/trace';
import { rsk_is_mptcp, sk_is_mptcp } from '@lab/upstream/internal';

export interface Footprint {
  stage: string;
  /** Whether both runs succeeded. */
  ok: boolean;
  /** Linux's functions that MPTCP changes, and those among them that test for MPTCP. */
  patchedFunctions: string[];
  testingFunctions: string[];
  /** The functions and steps of TCP that must copy a DSS by hand when they copy or cut a segment. */
  dssCopyPlaces: string[];
  tcpSockFields: string[];
  requestSockFields: string[];
  /** In the same scenario with every flow made plain TCP. */
  plainTcpTests: number;
  plainTcpTestsPerSegment: number;
  /** Those of the tests that `tcp_v4_rcv` makes itself, to choose a lock and a queue. */
  plainTcpTestsInRcv: number;
  /** How often a function of TCP's calls the scheduler's `mptcp_write_xmit`. */
  schedulingsByTcp: number;
  /** The client's system calls that still pass through MPTCP after a fallback, in the built-in scenario `fallback`. */
  forwardedCalls: number;
  segments: number;
  indirectCalls: number;
  socketClones: number;
  skbClones: number;
  skbCopies: number;
  dssCopies: number;
  lockAcquisitions: number;
  /** Queues that received skbs entered, for each received segment with data. */
  queueHopsPerSegment: number;
  /** Each crosses the boundary between user space and the kernel, and back. */
  systemCalls: number;
  /** How often a byte is copied on its way from one application to the other. */
  copiesPerByte: number;
}

const RECEIVE_QUEUES = new Set(['backlog', 'prequeue', 'receive', 'out_of_order']);

/** A test is a call of `branch`, or of a predicate that calls it. A bundler may number a name to keep it unique. */
const PREDICATES = Object.entries({ ...mptcp, has_user_options, sk_is_mptcp, rsk_is_mptcp }).flatMap(
  ([name, value]) => (/\bbranch\d*\(/.test(typeof value === 'function' ? String(value) : '') ? [name] : []),
);
const TEST = new RegExp(`(?<![.\\w])(${['branch', ...PREDICATES].join('|')})\\d*\\(`);

const COPIES_DSS = /\bcarryDss\d*\(/;

function patchedFunctions(
  k: Kernel,
): Pick<Footprint, 'patchedFunctions' | 'testingFunctions' | 'dssCopyPlaces'> {
  const patched = functionsOf(k)
    .filter((name) => k.image.definitions.get(name)?.[0].design.upstream)
    .map((name) => ({ name, patches: partsOf(k, name).filter((part) => !part.upstream) }))
    .filter(({ patches }) => patches.length > 0);
  return {
    patchedFunctions: patched.map(({ name }) => name),
    testingFunctions: patched
      .filter(({ patches }) => patches.some(({ code }) => TEST.test(code)))
      .map(({ name }) => name),
    dssCopyPlaces: [...k.image.definitions]
      .filter(
        ([, [first, ...later]]) =>
          first.design.upstream && later.some(({ value }) => COPIES_DSS.test(String(value))),
      )
      .map(([name]) => name),
  };
}

/** Those of Linux's own designs, such as the pointers to an upper layer, are not MPTCP's. */
const addedFields = (k: Kernel, struct: string): string[] =>
  k.image.designs.flatMap((design) =>
    design.upstream ? [] : Object.keys(design.fields?.[struct]?.() ?? {}),
  );

const ratio = (count: number, total: number): number =>
  total === 0 ? 0 : Math.round((100 * count) / total) / 100;

type Counts = Pick<
  Footprint,
  | 'indirectCalls'
  | 'socketClones'
  | 'skbClones'
  | 'skbCopies'
  | 'dssCopies'
  | 'lockAcquisitions'
  | 'systemCalls'
  | 'queueHopsPerSegment'
>;

function counts(trace: Trace): Counts {
  const total = {
    indirectCalls: 0,
    socketClones: 0,
    skbClones: 0,
    skbCopies: 0,
    dssCopies: 0,
    lockAcquisitions: 0,
    systemCalls: 0,
  };
  let [hops, dataSegments] = [0, 0];
  for (const event of trace) {
    if (event.type === 'call' && event.via) total.indirectCalls++;
    if (event.type === 'call' && event.fn === 'skb_clone') total.skbClones++;
    if (event.type === 'call' && /^(mptcp_)?pskb_copy$/.test(event.fn)) total.skbCopies++;
    if (event.type === 'mark' && event.text === DSS_COPIED) total.dssCopies++;
    if (event.type === 'socket' && event.action === 'clone') total.socketClones++;
    if (event.type === 'call' && event.fn.startsWith('sys_')) total.systemCalls++;
    if (event.type === 'lock') total.lockAcquisitions++;
    if (event.type === 'enqueue' && event.bytes > 0 && RECEIVE_QUEUES.has(event.queue)) hops++;
    if (event.type === 'packet' && event.direction === 'in' && /\bDATA$/.test(event.labels)) dataSegments++;
  }
  return { ...total, queueHopsPerSegment: ratio(hops, dataSegments) };
}

/** How many events pass a test, which is also told the function that each happened in. */
function countIn(trace: Trace, test: (event: TraceEvent, caller: string) => boolean): number {
  const functions = new Map<number | null, string>();
  let count = 0;
  for (const event of trace) {
    if (event.type === 'call') functions.set(event.id, event.fn);
    if (test(event, functions.get(event.parent) ?? '')) count++;
  }
  return count;
}

const schedulingsByTcp = (trace: Trace): number =>
  countIn(
    trace,
    (event, caller) => event.type === 'call' && event.fn === 'mptcp_write_xmit' && /^_*tcp_/.test(caller),
  );

function forwardedCalls(stage: string): number {
  const systemCallOf = new Map<number | null, number | undefined>();
  const forwarded = new Set<number>();
  let fallenBack = false;
  for (const event of run(builtinScenario('fallback'), { stage }).trace.on('client')) {
    fallenBack ||= event.type === 'fallback';
    if (!fallenBack || event.type !== 'call') continue;
    const systemCall = event.fn.startsWith('sys_') ? event.id : systemCallOf.get(event.parent);
    systemCallOf.set(event.id, systemCall);
    if (systemCall !== undefined && event.fn.startsWith('mptcp_')) forwarded.add(systemCall);
  }
  return forwarded.size;
}

const forwardedBy = new WeakMap<Kernel, number>();

function overPlainTcp({ flows = {}, fat_tree: tree, ...rest }: Scenario): Scenario {
  const plain = Object.entries(flows).map(([name, flow]) => [name, { ...flow, protocol: 'tcp' }] as const);
  return {
    ...rest,
    flows: Object.fromEntries(plain),
    fat_tree: tree?.permutation ? { ...tree, permutation: { ...tree.permutation, protocol: 'tcp' } } : tree,
    expect: [],
  };
}

export function footprint(
  scenario: Scenario,
  stage: string,
  options: Pick<RunOptions, 'seed' | 'limits'> = {},
  runner: (scenario: Scenario, options: RunOptions) => RunResult = run,
): Footprint {
  const k = kernelFor(stage, true);
  const asGiven = runner(scenario, { ...options, stage });
  const plain = runner(overPlainTcp(scenario), { ...options, stage });
  const delivered = Object.values(asGiven.flows).reduce((sum, flow) => sum + flow.sent + flow.replied, 0);
  const plainTcpTests = plain.trace.count('branch');
  return {
    stage,
    // Plain TCP may well not finish where MPTCP does.
    ok: asGiven.ok && plain.violations.length === 0,
    ...patchedFunctions(k),
    tcpSockFields: addedFields(k, 'tcp_sock'),
    requestSockFields: addedFields(k, 'tcp_request_sock'),
    plainTcpTests,
    plainTcpTestsPerSegment: ratio(plainTcpTests, plain.packets),
    plainTcpTestsInRcv: countIn(
      plain.trace,
      ({ type }, caller) => type === 'branch' && caller === 'tcp_v4_rcv',
    ),
    schedulingsByTcp: schedulingsByTcp(asGiven.trace),
    // Most scenarios never fall back, so this takes a run of its own, and only those who read it wait for that.
    get forwardedCalls(): number {
      const count = forwardedBy.get(k) ?? forwardedCalls(stage);
      forwardedBy.set(k, count);
      return count;
    },
    segments: asGiven.packets,
    ...counts(asGiven.trace),
    copiesPerByte: ratio(asGiven.lab.universe.copiedBytes, delivered),
  };
}
