// The public API of mptcp-lab. What is exported here is promised for good.

export { IPPROTO_MPTCP, type StageName, TCPEXT_MPTCP } from '@lab/designs';
export {
  drill,
  type DrillOptions,
  type DrillResult,
  Script,
  ScriptError,
  type ScriptSegment,
} from '@lab/drill';
export {
  type Counters,
  type Energy,
  type Host,
  type HostOptions,
  type IoctlRequest,
  Lab,
  type LabOptions,
  type Link,
  type LinkChange,
  type LinkOptions,
  type PacketEvent,
  type Program,
  type ProgramHandle,
  type QueueInfo,
  type Reason,
  type Router,
  type SocketInfo,
  type SocketOption,
  type StageInfo,
  stages,
  type Stall,
  SyscallError,
  type Syscalls,
  type Sysctls,
} from '@lab/emulator';
export { InputError, type Limits } from '@lab/input';
export { findEvent, findEvents } from '@lab/inspect/find';
export {
  AF_INET,
  AF_INET6,
  type Errno,
  MSG_DONTWAIT,
  MSG_MORE,
  MSG_OOB,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLNVAL,
  POLLOUT,
  POLLPRI,
  SHUT_RD,
  SHUT_RDWR,
  SHUT_WR,
  SOCK_NONBLOCK,
  SOCK_STREAM,
  type Violation,
} from '@lab/kernel';
export {
  diffStat,
  type ImportOptions,
  type ImportResult,
  importTrace,
  inCommon,
  recording,
  type Recording,
  type RecordingInfo,
  recordings,
  type Reduction,
} from '@lab/recordings';
export {
  type ExpectationResult,
  type FlowOutcome,
  type Outcome,
  parseScenario,
  run,
  type RunOptions,
  type RunResult,
  type Scenario,
  type ScenarioName,
  scenarios,
} from '@lab/scenario';
export type { Blocking } from '@lab/sim';
export type { TcpInfo } from '@lab/tcp';
export type {
  Change,
  ChangeKind,
  ChangePlace,
  DiffStat,
  StatTotal,
  Trace,
  TraceEvent,
  TraceFilter,
} from '@lab/trace';
export { IPPROTO_TCP } from '@lab/wire';
