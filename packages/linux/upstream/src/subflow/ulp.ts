// How a TCP socket becomes a subflow, and stops being one. It keeps TCP's code, and gets other pointers.

import {
  AF_INET,
  assignPointers,
  type Proto,
  remove,
  SOCK_STREAM,
  sock_hold,
  sock_put,
  type Socket,
  table,
} from '@lab/kernel';
import type { AfOps, TcpSock, TcpUlpOps } from '@lab/tcp';
import { IPPROTO_TCP } from '@lab/wire';
import { lock_sock_fast } from '../locks.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx, SubflowContext } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import type { SubflowRequest } from './request.ts';

export const mskUlp = (k: Upstream) => ({
  subflow_ulp_ops: table('icsk_ulp_ops', (): TcpUlpOps => ({
    init: k.subflow_ulp_init,
    clone: k.subflow_ulp_clone,
    release: k.subflow_ulp_release,
  })),

  tcp_prot_override: table('sk_prot', (): Proto => ({
    ...k.tcp_prot,
    release_cb: k.tcp_release_cb_override,
  })),

  subflow_specific: table('icsk_af_ops', (): AfOps => ({
    ...k.ipv4_specific,
    conn_request: k.subflow_v4_conn_request,
    syn_recv_sock: k.subflow_syn_recv_sock,
    sk_rx_dst_set: k.subflow_finish_connect,
    rebuild_header: k.subflow_rebuild_header,
  })),

  subflow_v6_specific: table('icsk_af_ops', (): AfOps => ({
    ...k.subflow_specific,
    conn_request: k.subflow_v6_conn_request,
  })),

  /** Makes a kernel TCP socket, and takes it over for an msk. */
  mptcp_subflow_create_socket(msk: MptcpSock, family: number): Socket {
    const sock = k.sock_create_kern(family, SOCK_STREAM, IPPROTO_TCP) as Socket;
    const ssk = sock.sk as TcpSock;
    ssk.role = 'subflow';
    lock_sock_fast(ssk);
    k.tcp_set_ulp(ssk, k.subflow_ulp_ops);
    k.release_sock(ssk);
    sock_hold((mptcp_subflow_ctx(ssk).conn = msk));
    return sock;
  },

  /** A blank context for a socket. */
  subflow_create_ctx(ssk: TcpSock): SubflowContext {
    return (ssk.icsk_ulp_data = new SubflowContext(ssk));
  },

  /** Points a socket's callbacks and its family's operations at MPTCP's. Under its lock. */
  subflow_ulp_init(ssk: TcpSock): void {
    const { sk_data_ready, sk_write_space, sk_state_change, sk_error_report, icsk_af_ops } = ssk;
    k.subflow_create_ctx(ssk).displaced = {
      sk_data_ready,
      sk_write_space,
      sk_state_change,
      sk_error_report,
      icsk_af_ops,
    };
    ssk.is_mptcp = true;
    assignPointers(ssk, {
      sk_prot: k.tcp_prot_override,
      icsk_af_ops: ssk.sk_family === AF_INET ? k.subflow_specific : k.subflow_v6_specific,
      sk_data_ready: k.subflow_data_ready,
      sk_write_space: k.subflow_write_space,
      sk_state_change: k.subflow_state_change,
      sk_error_report: k.subflow_error_report,
    });
  },

  /** Gives a listener's child a context of its own, or makes it plain TCP if its SYN did not ask for more. */
  subflow_ulp_clone(req: SubflowRequest, child: TcpSock): void {
    if (!req.mp_capable && !req.mp_join) return k.subflow_ulp_fallback(child);
    const { displaced } = mptcp_subflow_ctx(child);
    const { mp_capable, mp_join, local_id, remote_id, backup, request_bkup } = req;
    child.role = mp_join ? 'subflow' : 'master';
    Object.assign(k.subflow_create_ctx(child), {
      ...{ displaced, mp_capable, mp_join, local_id, remote_id, backup, request_bkup },
      ...{ ssn_offset: req.rcv_isn, conn_finished: true, fully_established: true },
    });
  },

  /** Gives a socket TCP's own pointers back. Under its lock. */
  subflow_ulp_fallback(ssk: TcpSock): void {
    assignPointers(ssk, { ...mptcp_subflow_ctx(ssk).displaced, sk_prot: k.tcp_prot });
    Object.assign(ssk, { is_mptcp: false, icsk_ulp_ops: null, icsk_ulp_data: null, role: 'tcp' });
  },

  /** Makes a subflow plain TCP for good, and parts it from any connection. */
  mptcp_subflow_drop_ctx(ssk: TcpSock): void {
    if (!ssk.is_mptcp) return;
    const msk = mptcp_subflow_ctx(ssk).conn as MptcpSock | undefined;
    k.subflow_ulp_fallback(ssk);
    if (msk) sock_put(msk);
  },

  /** The socket is being destroyed, so it lets go of its connection. */
  subflow_ulp_release(ssk: TcpSock): void {
    sock_put(mptcp_subflow_ctx(ssk).conn);
  },

  /** Enters a subflow into a connection, which then keeps it from being freed. */
  listSubflow(msk: MptcpSock, subflow: SubflowContext, list = msk.conn_list): void {
    const ssk = subflow.tcp_sock;
    list.push(subflow);
    msk.history.push(ssk);
    ssk.holders.add(msk);
    sock_hold(ssk);
  },

  /** The caller gets the list's reference. */
  unlistSubflow(msk: MptcpSock, subflow: SubflowContext): void {
    remove(msk.conn_list, subflow);
    subflow.tcp_sock.holders.delete(msk);
    if (msk.last_snd === subflow.tcp_sock) msk.last_snd = null;
    if (msk.first === subflow.tcp_sock) msk.first = null;
  },

  /** Ties a subflow that has come later to the application's `struct socket`. */
  mptcp_sock_graft(ssk: TcpSock, msk: MptcpSock): void {
    k.shareWaiters(msk, ssk);
  },

  /** What happens on the subflow wakes those who sleep on the msk, and it knows whether a writer waits. */
  shareWaiters(msk: MptcpSock, ssk: TcpSock): void {
    ssk.sk_socket = msk.sk_socket;
    ssk.sk_wq = msk.sk_wq;
    ssk.SOCK_NOSPACE = msk.SOCK_NOSPACE;
  },
});
