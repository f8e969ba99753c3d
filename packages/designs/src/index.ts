export { IPPROTO_MPTCP, TCPEXT_MPTCP } from './allocation/early.ts';
export * from './concerns.ts';
export { DSS_COPIED } from './dss/headroom.ts';
export * from './series.ts';
export * from './modules.ts';
export { has_user_options } from './userspace/kernel/owner.ts';
export * from './view.ts';
