// What every design of MPTCP shares: options, mappings, joins, reinjection, fallback and close, and the schedulers,
// path managers and congestion controls. Start at mptcp.ts.

export * from './congestion/lia.ts';
export * from './congestion/olia.ts';
export type { Agreement } from './handshake/capable.ts';
export * from './handshake/request.ts';
export * from './handshake/tokens.ts';
export * from './mptcp.ts';
export * from './mptcp-cb.ts';
export * from './mptcp-skb.ts';
export * from './options/parse.ts';
export { addDataAck } from './options/write.ts';
export * from './path-managers/default.ts';
export * from './path-managers/fullmesh.ts';
export * from './path-managers/ndiffports.ts';
export * from './predicates.ts';
export * from './schedulers/lowest-rtt.ts';
export * from './schedulers/redundant.ts';
export * from './schedulers/roundrobin.ts';
export * from './subflow.ts';
export * from './sysctl.ts';
export * from './view.ts';
