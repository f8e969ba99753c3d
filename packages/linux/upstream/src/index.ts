// The MPTCP that Linux merged, as it stands in 6.1. It shares no code with the paper's stages. Start at mptcp-sock.ts
// and locks.ts; upstream.ts lists all of it.

export { mptcp_get_ext } from './ext.ts';
export { mergedHooks } from './hooks.ts';
export { type Counter, COUNTERS, mptcp_statistics } from './mib.ts';
export { MptcpSock } from './mptcp-sock.ts';
export {
  addEndpoint,
  type Endpoint,
  type EndpointFlag,
  MPTCP_PM_ADDR_MAX,
  pm_nl_get_pernet,
} from './pm/endpoints.ts';
export { SubflowContext } from './subflow-context.ts';
export { UPSTREAM_SYSCTLS } from './sysctl.ts';
export { upstreamOf } from './table.ts';
export { token_hash } from './tokens.ts';
export { merged, type Upstream } from './upstream.ts';
export { mskViewer } from './view.ts';
