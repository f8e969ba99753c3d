// All that the functions of this package use, for a patch that starts from the body of one.

export { TCPEXT_MPTCP } from './allocation/early.ts';
export { DSS_COPIED } from './dss/headroom.ts';
export { forwardee } from './fallback/forwarding.ts';
export * from './dispatch/operations.ts';
export * from './hooks/timewait.ts';
export * from './receive/meta-joins.ts';
export * from './userspace/interface.ts';
export * from './userspace/kernel/owner.ts';
export * from './userspace/kernel/segments.ts';
export * from './userspace/library/descriptor.ts';
export * from './userspace/library/downwards.ts';
export * from './userspace/library/shadow.ts';
export * from './userspace/library/upwards.ts';
