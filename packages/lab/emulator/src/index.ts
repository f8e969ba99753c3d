// The machine that the kernels run on: hosts, links and system calls under one clock, and the linking of stages and
// patches. Start at lab.ts. What a user can set is in options/.

export { type EndpointPlan, readEndpoint } from './options/endpoints.ts';
export { type Counters, Host, type ProgramHandle } from './host.ts';
export { Lab, type LabOptions } from './lab.ts';
export { Link } from './link.ts';
export { checkName, DEFAULT_COPY_RATE, nameSchema, seedSchema } from './options/common.ts';
export { checkFilter } from './options/filter.ts';
export { offloadsSchema } from './options/offloads.ts';
export {
  hostChangeSchema,
  type HostOptions,
  hostSchema,
  MAX_BUFFER,
  type Sysctls,
  sysctlSchema,
} from './options/host.ts';
export {
  checkLink,
  checkLinkChange,
  type LinkChange,
  linkChangeSchema,
  type LinkOptions,
  linkOptionsSchema,
} from './options/link.ts';
export type { Energy } from './power.ts';
export { Router } from './router.ts';
export type { QueueInfo, SocketInfo } from './socket-info.ts';
export {
  DEFAULT_STAGE,
  findStage,
  kernelFor,
  type PatchedStage,
  stageBefore,
  type StageInfo,
  stages,
  stagesWith,
} from './linking/kernels.ts';
export {
  definePatch,
  type PatchHandle,
  type PatchSpec,
  RUNNING_MODULES,
  userPatches,
} from './linking/patches.ts';
export { wait_event } from './linking/sleeping-calls.ts';
export {
  checkFunction,
  checkPointer,
  functionsInSeries,
  functionsOf,
  holderOf,
  isTable,
  membersOf,
  type Part,
  partsOf,
  replacedBy,
} from './linking/symbols.ts';
export type { Stall } from './stalls.ts';
export { type IoctlRequest, type Program, type SocketOption, SyscallError, Syscalls } from './syscalls.ts';
export { type PacketEvent, type Reason, Universe } from './universe.ts';
export { SOCK_FIELDS } from './values/fields.ts';
export { parametersOf } from './values/words.ts';
export { type EventRange, NO_EVENTS, refuseValues, type ValueWatcher } from './values/watcher.ts';
