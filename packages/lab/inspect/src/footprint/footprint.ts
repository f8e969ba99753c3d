// How far MPTCP reaches into TCP in a stage. All of it is read off the linked kernel and off traces of runs.

import { DSS_COPIED, has_user_options } from '@lab/designs';
import { functionsOf, kernelFor, partsOf } from '@lab/emulator';
import type { Kernel } from '@lab/kernel';
import * as mptcp from '@lab/mptcp';
import { run, type RunOptions, type RunResult, type Scenario } from '@lab/scenario';
import type { Trace } from '@lab/trace';

export interface Footprint {
  stage: string;
  /** Whether both runs succeeded. */
  ok: boolean;
  /** Linux's functions that MPTCP changes, and those among them that test for MPTCP. */
  patchedFunctions: string[];
  testingFunctions: string[];
  tcpSockFields: string[];
  requestSockFields: string[];
  /** In the same scenario with every flow made plain TCP. */
  plainTcpTests: number;
  plainTcpTestsPerSegment: number;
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
const PREDICATES = Object.entries({ ...mptcp, has_user_options }).flatMap(([name, value]) =>
  /\bbranch\d*\(/.test(typeof value === 'function' ? String(value) : '') ? [name] : [],
);
const TEST = new RegExp(`(?<![.\\w])(${['branch', ...PREDICATES].join('|')})\\d*\\(`);

function patchedFunctions(k: Kernel): Pick<Footprint, 'patchedFunctions' | 'testingFunctions'> {
  const patched = functionsOf(k)
    .filter((name) => k.image.definitions.get(name)?.[0].design.upstream)
    .map((name) => ({ name, patches: partsOf(k, name).filter((part) => !part.upstream) }))
    .filter(({ patches }) => patches.length > 0);
  return {
    patchedFunctions: patched.map(({ name }) => name),
    testingFunctions: patched
      .filter(({ patches }) => patches.some(({ code }) => TEST.test(code)))
      .map(({ name }) => name),
  };
}

const addedFields = (k: Kernel, struct: string): string[] =>
  k.image.designs.flatMap((design) => Object.keys(design.fields?.[struct]?.() ?? {}));

const ratio = (count: number, total: number): number =>
  total === 0 ? 0 : Math.round((100 * count) / total) / 100;

function counts(
  trace: Trace,
): Omit<
  Footprint,
  | keyof ReturnType<typeof patchedFunctions>
  | 'stage'
  | 'ok'
  | `${string}Fields`
  | `plain${string}`
  | 'segments'
  | 'copiesPerByte'
> {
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
    if (event.type === 'call' && event.fn === 'pskb_copy') total.skbCopies++;
    if (event.type === 'mark' && event.text === DSS_COPIED) total.dssCopies++;
    if (event.type === 'socket' && event.action === 'clone') total.socketClones++;
    if (event.type === 'call' && event.fn.startsWith('sys_')) total.systemCalls++;
    if (event.type === 'lock') total.lockAcquisitions++;
    if (event.type === 'enqueue' && event.bytes > 0 && RECEIVE_QUEUES.has(event.queue)) hops++;
    if (event.type === 'packet' && event.direction === 'in' && /\bDATA$/.test(event.labels)) dataSegments++;
  }
  return { ...total, queueHopsPerSegment: ratio(hops, dataSegments) };
}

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
    segments: asGiven.packets,
    ...counts(asGiven.trace),
    copiesPerByte: ratio(asGiven.lab.universe.copiedBytes, delivered),
  };
}
