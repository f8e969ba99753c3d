// All that the functions of this package use, for a patch that starts from the body of one.

export * from './index.ts';
export * from './close/data-fin.ts';
export * from './data-seq.ts';
export * from './ext.ts';
export * from './locks.ts';
export * from './mib.ts';
export * from './mptcp-sock.ts';
export * from './options/outgoing.ts';
export * from './options/parse.ts';
export * from './pm/endpoints.ts';
export * from './pm/pm-data.ts';
export * from './pm/work.ts';
export * from './receive/mappings.ts';
export * from './send/push.ts';
export * from './send/retransmit.ts';
export * from './socket/prot.ts';
export * from './socket/sockopt.ts';
export * from './subflow-context.ts';
export * from './subflow/join.ts';
export * from './subflow/request.ts';
export * from './table.ts';
export * from './tokens.ts';
