// The paper's series. A stage is the one before it, with one concern bound to another design.

import { core, type Design, Layout, type Sysctl } from '@lab/kernel';
import { mptcpCore } from '@lab/mptcp';
import { largeFirstWindow, mergedConnRequest, tcp, ulp, weakHost } from '@lab/tcp';
import { merged, mergedHooks } from '@lab/upstream';
import { ContainerModule } from 'inversify';
import { cloneAllocation } from '../allocation/clone.ts';
import { earlyAllocation } from '../allocation/early.ts';
import { CONCERNS, type KernelModule, MODULE } from './concerns.ts';
import { functionPointers } from '../dispatch/function-pointers.ts';
import { inlineTests } from '../dispatch/inline-tests.ts';
import { opsTables } from '../dispatch/ops-tables.ts';
import { dssInControlBlock } from '../dss/control-block.ts';
import { dssInHeadroom } from '../dss/headroom.ts';
import { forwarding } from '../fallback/forwarding.ts';
import { socketSwitch } from '../fallback/socket-switch.ts';
import { hooks } from '../hooks/hooks.ts';
import { requestOps } from '../listen/request-ops.ts';
import { twinBranches } from '../listen/twin-branches.ts';
import { MPTCP_MODULES, TCP_MODULES } from './modules.ts';
import { metaQueues } from '../receive/meta-queues.ts';
import { subflowQueues } from '../receive/subflow-queues.ts';
import { metaSendmsg } from '../send/meta-sendmsg.ts';
import { tcpPush } from '../send/tcp-push.ts';
import { optionPassing } from '../userspace/kernel/option-passing.ts';
import { shadowSockets } from '../userspace/library/shadow-sockets.ts';

export interface Stage {
  name: string;
  aliases: readonly string[];
  /** What it changes; null for the two stages that the series starts from, and for the one beside it. */
  concern: string | null;
  summary: string;
  module: ContainerModule;
  /** A kernel of its own. What the series has built is then linked as a library, which runs in a process. */
  kernel?: ContainerModule;
  /** The stage that it is built on, if that is not the one before it. */
  from?: string;
  /** Room for what it adds, if that is not in `LAYOUT`. */
  layout?(): Layout;
  /** Defaults of its own. */
  sysctl?: Partial<Sysctl>;
  /** Its path manager goes by endpoints, its joins need a listener, and it keeps `nstat`'s counters. */
  hasEndpoints?: true;
}

/** The answers to each concern that a user's patch can choose from. */
export const DESIGNS = {
  dispatch: [inlineTests, functionPointers, opsTables],
  listen: [twinBranches, requestOps],
  dss: [dssInHeadroom, dssInControlBlock],
  allocation: [cloneAllocation, earlyAllocation],
  fallback: [forwarding, socketSwitch],
  receive: [metaQueues, subflowQueues],
  send: [tcpPush, metaSendmsg],
};

/** Room for what any stage adds. */
export const LAYOUT = new Layout([
  ...[core, tcp, mergedConnRequest, mptcpCore, hooks, optionPassing, shadowSockets],
  ...Object.values(DESIGNS).flat(),
  ...[...TCP_MODULES, ...MPTCP_MODULES].map((module) => module.design),
]);

export function binds(
  designs: Partial<Record<keyof typeof CONCERNS, Design>>,
  modules: KernelModule[] = [],
): ContainerModule {
  return new ContainerModule(({ bind, rebind }) => {
    for (const [concern, design] of Object.entries(designs)) {
      rebind(CONCERNS[concern as keyof typeof CONCERNS]).toConstantValue(design);
    }
    for (const module of modules) {
      bind(MODULE).toConstantValue(module);
      bind(module.sysctl).toConstantValue(module).whenNamed(module.name);
    }
  });
}

const STAGES = [
  {
    name: 'tcp',
    aliases: [],
    concern: null,
    summary: 'unpatched Linux, without MPTCP: the yardstick',
    module: binds({ core, tcp }, TCP_MODULES),
  },
  {
    name: 'legacy',
    aliases: [],
    concern: null,
    summary: 'MPTCP v0.88, written into the functions of TCP',
    module: binds(
      {
        protocol: mptcpCore,
        hooks,
        dispatch: inlineTests,
        listen: twinBranches,
        dss: dssInHeadroom,
        allocation: cloneAllocation,
        receive: metaQueues,
        send: tcpPush,
      },
      MPTCP_MODULES,
    ),
  },
  {
    name: 'fn-pointers',
    aliases: [],
    concern: 'dispatch',
    summary: 'pointers in tcp_sock replace tests for MPTCP',
    module: binds({ dispatch: functionPointers }),
  },
  {
    name: 'ops-tables',
    aliases: [],
    concern: 'dispatch',
    summary: 'the pointers move into three shared tables',
    module: binds({ dispatch: opsTables }),
  },
  {
    name: 'request-sock',
    aliases: [],
    concern: 'listen',
    summary: 'MPTCP gets its own request sock and operations',
    module: binds({ listen: requestOps, connRequest: mergedConnRequest }),
  },
  {
    name: 'dss-in-cb',
    aliases: [],
    concern: 'DSS storage',
    summary: "the DSS moves from the skb's headroom to its control block",
    module: binds({ dss: dssInControlBlock }),
  },
  {
    name: 'early-alloc',
    aliases: [],
    concern: 'allocation',
    summary: 'IPPROTO_MPTCP: meta and master are made at socket()',
    module: binds({ allocation: earlyAllocation, fallback: forwarding }),
  },
  {
    name: 'new-recv',
    aliases: ['refactored'],
    concern: 'receive',
    summary: 'subflows use their own queues; the reader pulls the data up',
    module: binds({ receive: subflowQueues }),
  },
  {
    name: 'meta-send',
    aliases: [],
    concern: 'send',
    summary: "scheduling moves from TCP's push path to the meta's sendmsg",
    module: binds({ send: metaSendmsg }),
  },
  {
    name: 'fallback-switch',
    aliases: [],
    concern: 'fallback',
    summary: 'a fallback switches struct socket to the TCP sock',
    module: binds({ fallback: socketSwitch }),
  },
  {
    name: 'userspace',
    aliases: [],
    concern: null,
    summary: 'off the series: MPTCP as a process over kernel TCP sockets',
    module: binds({ receive: shadowSockets }),
    kernel: binds({ core, tcp, connRequest: mergedConnRequest, hooks: optionPassing }, TCP_MODULES),
  },
] as const satisfies readonly Stage[];

/** The paper's stages. Programs loop over these and expect a meta in each, so no other joins them. */
export const SERIES: readonly Stage[] = STAGES;

const MERGED = {
  ulp,
  firstWindow: largeFirstWindow,
  addresses: weakHost,
  connRequest: mergedConnRequest,
  protocol: merged,
  hooks: mergedHooks,
};
let mergedLayout: Layout | undefined;

const UPSTREAM = {
  name: 'upstream',
  aliases: [],
  concern: null,
  summary: 'after the series: what Linux merged, as in 6.1',
  from: 'tcp',
  hasEndpoints: true,
  module: binds(MERGED),
  layout: () =>
    (mergedLayout ??= new Layout([
      core,
      tcp,
      ...Object.values(MERGED),
      ...TCP_MODULES.map(({ design }) => design),
    ])),
  sysctl: {
    mptcp_version: 1,
    mptcp_checksum: false,
    mptcp_add_addr_timeout: 120,
    tcp_rmem: [4096, 131072, 6291456],
  },
} as const satisfies Stage;

export const ALL_STAGES: readonly Stage[] = [...STAGES, UPSTREAM];

/** An editor offers the series' names. Any string will do, since a patch gives a stage another. */
export type StageName =
  | (typeof STAGES)[number]['name']
  | (typeof STAGES)[number]['aliases'][number]
  | (typeof UPSTREAM)['name']
  | (string & {});
