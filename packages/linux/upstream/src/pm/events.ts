// What the path manager hears of, mostly in a softirq. It only takes a note there, and the worker acts on it.

import { cpu, type Sock } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { leftToOwner, mptcp_data_lock, mptcp_data_unlock } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { mptcp_subflow_ctx, type SubflowContext } from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import { type AddrInfo, pm_nl_get_pernet, remote_address } from './endpoints.ts';
import type { PmEvent } from './pm-data.ts';

/** Linux tells user space over netlink, where `ip mptcp monitor` prints it. Here it is a mark in the trace. */
const monitor = (text: string, sk: Sock): void =>
  void cpu.recorder?.record('mark', `monitor: ${text}`, '', sk);

export const mskPmEvents = (k: Upstream) => ({
  /** Tells whoever watches of a change to a connection or a subflow. */
  mptcp_event(
    type: 'CREATED' | 'ESTABLISHED' | 'CLOSED' | 'SUB_ESTABLISHED' | 'SUB_CLOSED' | 'SUB_PRIORITY',
    sk: Sock,
  ): void {
    monitor(type, sk);
  },

  /** Tells whoever watches that the peer has announced an address. */
  mptcp_event_addr_announced(msk: MptcpSock, { id, addr }: AddrInfo): void {
    monitor(`ANNOUNCED ${addr} as id ${id}`, msk);
  },

  /** Tells whoever watches that the peer has withdrawn an address. */
  mptcp_event_addr_removed(msk: MptcpSock, id: number): void {
    monitor(`REMOVED id ${id}`, msk);
  },

  /** Sets up the path manager of a new msk. */
  mptcp_pm_data_init(msk: MptcpSock): void {
    msk.pm.mpc_endpoint_id = null;
    k.mptcp_pm_data_reset(msk);
  },

  /** Works out from the host's endpoints and limits whether there will be anything to do. */
  mptcp_pm_data_reset(msk: MptcpSock): void {
    const { pm } = msk;
    pm.accept_subflow = k.mptcp_pm_get_subflows_max(msk) > 0;
    pm.work_pending =
      (k.mptcp_pm_get_local_addr_max(msk) > 0 && pm.accept_subflow) ||
      k.mptcp_pm_get_add_addr_signal_max(msk) > 0;
    pm.accept_addr = k.mptcp_pm_get_add_addr_accept_max(msk) > 0 && pm.accept_subflow;
  },

  /** Notes an event for the worker. False if one of its kind is still waiting. */
  mptcp_pm_schedule_work(msk: MptcpSock, event: PmEvent): boolean {
    if (msk.pm.status.has(event)) return false;
    msk.pm.status.add(event);
    k.mptcp_schedule_work(msk);
    return true;
  },

  /** The handshake has agreed on MPTCP. */
  mptcp_pm_new_connection(msk: MptcpSock, server_side: boolean): void {
    msk.pm.server_side = server_side;
    k.mptcp_event('CREATED', msk);
  },

  /** The peer has both keys, so announcements and joins can begin. */
  mptcp_pm_fully_established(msk: MptcpSock): void {
    if (msk.pm.work_pending) k.mptcp_pm_schedule_work(msk, 'ESTABLISHED');
    k.mptcp_event('ESTABLISHED', msk);
  },

  /** A join is complete, or an announcement is over, so the next endpoint can have its turn. */
  mptcp_pm_subflow_established(msk: MptcpSock): void {
    if (msk.pm.work_pending) k.mptcp_pm_schedule_work(msk, 'SUBFLOW_ESTABLISHED');
  },

  /** Counts a peer's join against the limit. False if there is no room for it. */
  mptcp_pm_allow_new_subflow(msk: MptcpSock): boolean {
    const [{ pm }, limit] = [msk, k.mptcp_pm_get_subflows_max(msk)];
    if (!pm.accept_subflow || pm.subflows >= limit) return false;
    pm.accept_subflow = ++pm.subflows < limit;
    return true;
  },

  /** A subflow no longer counts against the limit. */
  mptcp_pm_close_subflow(msk: MptcpSock): void {
    if (--msk.pm.subflows < k.mptcp_pm_get_subflows_max(msk)) msk.pm.accept_subflow = true;
  },

  /** A subflow has ended, which may leave room for another endpoint's. */
  mptcp_pm_subflow_check_next(msk: MptcpSock, { request_join, mp_join }: SubflowContext): void {
    if (request_join || mp_join) k.mptcp_pm_close_subflow(msk);
    else if (!msk.pm.work_pending) return;
    if (k.mptcp_pm_nl_check_work_pending(msk)) k.mptcp_pm_schedule_work(msk, 'SUBFLOW_ESTABLISHED');
  },

  /** Whether some endpoint has not had its turn, and the limit leaves room for it. */
  mptcp_pm_nl_check_work_pending({ pm, net }: MptcpSock): boolean {
    const { local_addr_list, subflows_max } = pm_nl_get_pernet(net);
    const isPending = pm.subflows !== subflows_max && local_addr_list.some(({ id }) => !pm.used.has(id));
    pm.work_pending &&= isPending;
    return isPending;
  },

  /** The peer has announced an address. It is echoed in any case, and joined to if the limits allow. */
  mptcp_pm_add_addr_received(msk: MptcpSock, remote: AddrInfo): void {
    const { pm } = msk;
    k.mptcp_event_addr_announced(msk, remote);
    const isWanted =
      remote.id === 0
        ? remote.addr.equals(remote_address(msk).addr)
        : pm.accept_addr || k.mustJoinElsewhere(msk);
    if (!isWanted) {
      k.mptcp_pm_announce_addr(msk, remote, true);
      k.mptcp_pm_schedule_work(msk, 'ADD_ADDR_SEND_ACK');
    } else if (k.mptcp_pm_schedule_work(msk, 'ADD_ADDR_RECEIVED')) pm.remote = remote;
    else MPTCP_INC_STATS(msk, 'AddAddrDrop');
  },

  /** The peer has echoed an announcement. */
  mptcp_pm_add_addr_echoed(msk: MptcpSock, addr: AddrInfo): void {
    if (k.mptcp_lookup_anno_list_by_saddr(msk, addr) && msk.pm.work_pending)
      k.mptcp_pm_schedule_work(msk, 'SUBFLOW_ESTABLISHED');
  },

  /** The peer has withdrawn some addresses. */
  mptcp_pm_rm_addr_received(msk: MptcpSock, ids: number[]): void {
    for (const id of ids) k.mptcp_event_addr_removed(msk, id);
    if (k.mptcp_pm_schedule_work(msk, 'RM_ADDR_RECEIVED')) msk.pm.rm_list_rx = ids;
    else MPTCP_INC_STATS(msk, 'RmAddrDrop');
  },

  /** The peer wants a subflow as a backup, or no longer does. The scheduler must choose anew. */
  mptcp_pm_mp_prio_received(ssk: TcpSock, backup: boolean): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const msk = subflow.conn;
    MPTCP_INC_STATS(ssk, 'MPPrioRx');
    if (subflow.backup !== backup) {
      subflow.backup = backup;
      mptcp_data_lock(msk);
      if (!leftToOwner(msk, 'RESET_SCHEDULER')) msk.last_snd = null;
      mptcp_data_unlock(msk);
    }
    k.mptcp_event('SUB_PRIORITY', ssk);
  },
});
