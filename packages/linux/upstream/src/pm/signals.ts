// Telling the peer of our addresses (RFC 8684, section 3.4). Each signal waits in `pm` for an ACK to carry it.

import { bh_lock_sock, bh_unlock_sock, type SkBuff, sock_owned_by_user, TimerList } from '@lab/kernel';
import { MS, SECOND } from '@lab/sim';
import { type TcpOutOptions, type TcpSock, timestampSize } from '@lab/tcp';
import { type AddAddr, addAddrHmac } from '@lab/wire';
import { lock_sock_fast } from '../locks.ts';
import { MPTCP_INC_STATS } from '../mib.ts';
import type { MptcpSock } from '../mptcp-sock.ts';
import { addOption, optionSpace } from '../options/outgoing.ts';
import {
  __mptcp_subflow_active,
  mptcp_subflow_ctx,
  type SubflowContext,
  tcp_can_send_ack,
} from '../subflow-context.ts';
import type { Upstream } from '../upstream.ts';
import type { AddrInfo } from './endpoints.ts';
import type { Announcement } from './pm-data.ts';

const ADD_ADDR_RETRANS_MAX = 3;
const WHILE_OWNED = 50 * MS;

export const mskPmSignals = (k: Upstream) => ({
  /** Has the next bare ACK announce one of our addresses, or echo one of the peer's. */
  mptcp_pm_announce_addr({ pm }: MptcpSock, addr: AddrInfo, echo: boolean): void {
    if (echo) pm.add_echo ??= addr;
    else pm.add_signal ??= addr;
  },

  /** Withdraws one of our addresses. Under the msk's lock. */
  mptcp_pm_remove_addr(msk: MptcpSock, id: number): void {
    msk.pm.rm_list_tx.push(id);
    k.mptcp_pm_nl_addr_send_ack_avoid_list(msk, [id]);
  },

  /** Sends an ACK for the signal that waits, if possible from an address that is not in the list. Under the msk's lock. */
  mptcp_pm_nl_addr_send_ack_avoid_list(msk: MptcpSock, avoided: number[] = []): void {
    const { add_echo, add_signal, rm_list_tx } = msk.pm;
    if (!add_echo && !add_signal && rm_list_tx.length === 0) return;
    const active = msk.conn_list.filter(__mptcp_subflow_active);
    const subflow = active.find(({ local_id }) => !avoided.includes(local_id ?? 0)) ?? active.at(0);
    if (subflow) k.__mptcp_pm_send_ack(subflow);
  },

  /** Sends an ACK on a subflow. With `backup`, it has an MP_PRIO that says so. */
  __mptcp_pm_send_ack(subflow: SubflowContext, backup?: boolean): void {
    lock_sock_fast(subflow.tcp_sock);
    if (backup !== undefined) {
      Object.assign(subflow, { send_mp_prio: true, request_bkup: backup });
      subflow.conn.last_snd = null;
    }
    k.__mptcp_subflow_send_ack(subflow.tcp_sock);
    k.release_sock(subflow.tcp_sock);
  },

  /** Sends an ACK, if the subflow is in a state for one. Under its lock. */
  __mptcp_subflow_send_ack(ssk: TcpSock): void {
    if (tcp_can_send_ack(ssk)) k.tcp_send_ack(ssk);
  },

  /** Adds the signals that wait to a segment's options, as far as there is room. */
  addPathSignals(ssk: TcpSock, skb: SkBuff, opts: TcpOutOptions, isBareAck: boolean): void {
    const subflow = mptcp_subflow_ctx(ssk);
    const { pm } = subflow.conn;
    const space = optionSpace(ssk, skb);
    const hasAnnounced =
      isBareAck && (pm.add_echo ?? pm.add_signal) !== null && k.mptcp_pm_add_addr_signal(ssk, opts);
    if (
      !hasAnnounced &&
      pm.rm_list_tx.length > 0 &&
      addOption(opts, { subtype: 'REMOVE_ADDR', addr_ids: pm.rm_list_tx }, space)
    )
      pm.rm_list_tx = [];
    if (
      subflow.send_mp_prio &&
      addOption(opts, { subtype: 'MP_PRIO', backup: subflow.request_bkup, addr_id: null }, space)
    ) {
      subflow.send_mp_prio = false;
      MPTCP_INC_STATS(ssk, 'MPPrioTx');
    }
  },

  /** An ADD_ADDR is too long to go with a DSS, so it takes a bare ACK for itself. An echo goes first. */
  mptcp_pm_add_addr_signal(ssk: TcpSock, opts: TcpOutOptions): boolean {
    const msk = mptcp_subflow_ctx(ssk).conn;
    const { pm, local_key, remote_key } = msk;
    const echo = pm.add_echo !== null;
    const { id, addr, port } = (pm.add_echo ?? pm.add_signal) as AddrInfo;
    pm[echo ? 'add_echo' : 'add_signal'] = null;
    const option: AddAddr = { subtype: 'ADD_ADDR', addr_id: id, address: addr, port: port || null, echo };
    if (!echo) option.hmac = addAddrHmac(local_key.key, remote_key.key, option);
    const { suboptions, size } = opts;
    if (addOption(Object.assign(opts, { suboptions: [], size: timestampSize(ssk) }), option)) return true;
    // An IPv6 address with a port does not fit beside a timestamp, and is passed over.
    Object.assign(opts, { suboptions, size });
    k.mptcp_pm_del_add_timer(msk, { id, addr, port });
    k.mptcp_pm_subflow_established(msk);
    return false;
  },

  /** For how long an echo is waited for; 0 if an announcement is never repeated. */
  mptcp_get_add_addr_timeout({ net }: MptcpSock): number {
    return net.sysctl.mptcp_add_addr_timeout * SECOND;
  },

  /** Notes that an address is being announced, and starts to wait for its echo. */
  mptcp_pm_alloc_anno_list(msk: MptcpSock, addr: AddrInfo): void {
    const entry: Announcement = {
      addr,
      retrans_times: 0,
      add_timer: new TimerList(msk.net, () => k.mptcp_pm_add_timer(msk, entry)),
    };
    msk.pm.anno_list.push(entry);
    const timeout = k.mptcp_get_add_addr_timeout(msk);
    if (timeout > 0) entry.add_timer.mod_timer(timeout);
  },

  /** Our announcement of an address and port. */
  mptcp_lookup_anno_list_by_saddr({ pm }: MptcpSock, addr: AddrInfo): Announcement | undefined {
    return pm.anno_list.find((entry) => k.mptcp_addresses_equal(entry.addr, addr, true));
  },

  /** Whether a listener is at an address and port that a connection has announced. */
  mptcp_pm_sport_in_anno_list(msk: MptcpSock, listener: TcpSock): boolean {
    return k.mptcp_lookup_anno_list_by_saddr(msk, k.mptcp_local_address(listener)) !== undefined;
  },

  /** No echo has come. Announces the address again, three times at most. Timer context; takes the data lock. */
  mptcp_pm_add_timer(msk: MptcpSock, entry: Announcement): void {
    if (msk.sk_state === 'CLOSE') return;
    bh_lock_sock(msk);
    if (sock_owned_by_user(msk)) entry.add_timer.mod_timer(WHILE_OWNED);
    else {
      k.mptcp_pm_announce_addr(msk, entry.addr, false);
      k.mptcp_pm_schedule_work(msk, 'ADD_ADDR_SEND_ACK');
      const timeout = k.mptcp_get_add_addr_timeout(msk);
      if (++entry.retrans_times < ADD_ADDR_RETRANS_MAX && timeout > 0) entry.add_timer.mod_timer(timeout);
      else k.mptcp_pm_subflow_established(msk);
    }
    bh_unlock_sock(msk);
  },

  /** Stops repeating an announcement. An echo must have the right id for that. */
  mptcp_pm_del_add_timer({ pm }: MptcpSock, addr: AddrInfo): void {
    for (const entry of pm.anno_list)
      if (k.mptcp_addresses_equal(entry.addr, addr, true) && entry.addr.id === addr.id)
        entry.add_timer.del_timer();
  },

  /** Forgets all announcements. */
  mptcp_pm_free_anno_list({ pm }: MptcpSock): void {
    for (const { add_timer } of pm.anno_list.splice(0)) add_timer.del_timer();
  },
});
