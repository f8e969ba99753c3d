// The public API of mptcp-lab. What is exported here is promised for good.

export { IPPROTO_MPTCP, type StageName, TCPEXT_MPTCP } from '@lab/designs';
export {
  AF_INET,
  AF_INET6,
  type Errno,
  MSG_DONTWAIT,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLNVAL,
  POLLOUT,
  SHUT_RD,
  SHUT_RDWR,
  SHUT_WR,
  SOCK_NONBLOCK,
  SOCK_STREAM,
  type Violation,
} from '@lab/kernel';
export type { Blocking } from '@lab/sim';
export type { Trace, TraceEvent, TraceFilter } from '@lab/trace';
export { IPPROTO_TCP } from '@lab/wire';
export type { Host, ProgramHandle } from './emulation/host.ts';
export type { QueueInfo, SocketInfo } from './emulation/inspect.ts';
export { Lab, type LabOptions, type PacketEvent, type Reason } from './emulation/lab.ts';
export type { Link } from './emulation/link.ts';
export type { Energy } from './emulation/power.ts';
export type { Router } from './emulation/router.ts';
export type { Stall } from './emulation/stalls.ts';
export { type Program, type SocketOption, SyscallError, type Syscalls } from './emulation/syscalls.ts';
export { InputError } from './input/errors.ts';
export type { Limits } from './input/limits.ts';
export { parseScenario } from './input/parse.ts';
export type { HostOptions, LinkChange, LinkOptions, Scenario, Sysctls } from './input/schema.ts';
export { type FlowOutcome, type Outcome, run, type RunOptions, type RunResult } from './scenarios/run.ts';
export type { ExpectationResult } from './scenarios/expectations.ts';
export type { ScriptSegment } from './script/segment.ts';
export { Script, ScriptError } from './script/script.ts';
export { type ScenarioName, scenarios } from './scenarios/builtin.ts';
export { type ImportOptions, type ImportResult, importTrace } from './traces/import.ts';
export { type StageInfo, stages } from './stages/kernels.ts';
