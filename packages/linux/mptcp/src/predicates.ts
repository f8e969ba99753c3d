// The questions that MPTCP makes TCP ask. Each records a `branch` event, so the trace can count them.
// MPTCP's own code knows what it holds, and does not use them.

import { branch } from '@lab/kernel';
import type { TcpOutOptions, TcpRequestSock, TcpSock } from '@lab/tcp';
import type { MptcpRequestSock } from './handshake/request.ts';

/** The socket is a meta or a subflow. */
export const mptcp = (sk: TcpSock): boolean => branch('mptcp', sk.mpc, sk);

/** The socket is a connection's, and not a subflow's. */
export const is_meta_sk = (sk: TcpSock): boolean => branch('is_meta_sk', sk.mpc && sk.meta_sk === sk, sk);

/** Neither a meta nor a joined subflow, and so true of plain TCP as well. */
export const is_master_tp = (sk: TcpSock): boolean =>
  branch('is_master_tp', !sk.mpc || sk.mpcb.master_sk === sk, sk);

/** The socket's SYN offers MPTCP. */
export const request_mptcp = (sk: TcpSock): boolean => branch('request_mptcp', sk.request_mptcp, sk);

/** Both the host and the application allow MPTCP on this socket. */
export const mptcp_doit = (sk: TcpSock): boolean =>
  branch('mptcp_doit', sk.mptcp_enabled && sk.net.sysctl.mptcp_enabled, sk);

/** The request's SYN had MP_CAPABLE or MP_JOIN. */
export const saw_mpc = (req: TcpRequestSock): req is MptcpRequestSock =>
  branch('saw_mpc', (req as Partial<MptcpRequestSock>).saw_mpc === true);

export const has_mptcp_options = (opts: TcpOutOptions): boolean =>
  branch('has_mptcp_options', opts.mptcp !== undefined);
