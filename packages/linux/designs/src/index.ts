// The paper's before and after: a folder for each concern, with a design for each answer to it. Start at
// stages/series.ts.

export { IPPROTO_MPTCP, TCPEXT_MPTCP } from './allocation/early.ts';
export * from './stages/concerns.ts';
export { DSS_COPIED } from './dss/headroom.ts';
export * from './stages/series.ts';
export * from './stages/modules.ts';
export { has_user_options } from './userspace/kernel/owner.ts';
export * from './view.ts';
