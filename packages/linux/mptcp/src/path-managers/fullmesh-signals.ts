// What `fullmesh` tells the peer of our addresses: ADD_ADDR, REMOVE_ADDR and MP_PRIO.

import { type Kernel, type NetDevice, now } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { type AddAddr, mptcpOptionSize } from '@lab/wire';
import { localId } from '../connection.ts';
import type { MptcpCb } from '../mptcp-cb.ts';
import { isUp, mptcp_sk_can_send_ack } from '../subflow.ts';
import { ANNOUNCEMENTS, FullMesh, type LocalAddress, states, subflowsOn } from './fullmesh-state.ts';

const isWorthAnnouncing = (mpcb: MptcpCb, dev: NetDevice): boolean =>
  (dev.up || dev.peerSeesState) && subflowsOn(mpcb, dev).length === 0;

/** Counts an ADD_ADDR as sent, and has the worker repeat it. */
function announced(carrier: TcpSock, { address_work }: FullMesh, local: LocalAddress): void {
  const timeout = Math.round(carrier.net.sysctl.mptcp_add_addr_timeout * SECOND || 2 * carrier.icsk_rto);
  local.announceAt = now() + timeout;
  if (--local.announcementsLeft > 0) address_work.queue_work(timeout);
}

export const fullmeshSignals = (k: Kernel) => ({
  /** Gives an outgoing segment the first ADD_ADDR that has not been sent. If it has no room, the worker sends that. */
  full_mesh_addr_signal(sub_sk: TcpSock, room: number): AddAddr | null {
    const { meta_sk, mpcb } = sub_sk;
    const state = states.get(mpcb);
    const [first, second] = [...(state?.local ?? [])].filter(
      ([dev, local]) => local.announcementsLeft === ANNOUNCEMENTS && isWorthAnnouncing(mpcb, dev),
    );
    mpcb.add_addr = false;
    if (!state || !first) return null;
    const [dev, local] = first;
    const option = k.makeAnnouncement(meta_sk, localId(mpcb, dev), dev.address);
    const fits = mptcpOptionSize(option) <= room;
    if (fits) announced(sub_sk, state, local);
    if (!fits || second) state.address_work.queue_work();
    return fits ? option : null;
  },

  /** Announces addresses, and those too that the peer will see come up: by then no subflow may be left to do it on. */
  announceAddresses(meta_sk: TcpSock, state: FullMesh): void {
    const { mpcb } = meta_sk;
    for (const [dev, local] of state.local) {
      if (!isWorthAnnouncing(mpcb, dev)) local.announcementsLeft = 0;
      if (local.announcementsLeft === 0) continue;
      const carrier = local.announceAt <= now() && k.mptcp_select_ack_sock(meta_sk);
      if (carrier) {
        k.sendSignal(carrier, k.makeAnnouncement(meta_sk, localId(mpcb, dev), dev.address));
        announced(carrier, state, local);
      } else if (local.announceAt > now()) {
        state.address_work.queue_work(local.announceAt - now());
      }
    }
  },

  stopAnnouncing({ mpcb }: TcpSock, id: number): void {
    const local = states.get(mpcb)?.local.get(mpcb.local_devices[id]);
    if (local) local.announcementsLeft = 0;
  },

  /** Tells the peer that an address is gone. False if no subflow can carry that. */
  announce_remove_addr(meta_sk: TcpSock, id: number): boolean {
    const carrier = k.mptcp_select_ack_sock(meta_sk);
    if (!carrier || !isUp(carrier)) return false;
    k.sendSignal(carrier, { subtype: 'REMOVE_ADDR', addr_ids: [id] });
    return true;
  },

  /** After a break before make there is at last a subflow on which to say that the old address is gone. */
  resumeWithdrawals({ mpcb }: TcpSock): void {
    const state = states.get(mpcb);
    if (state && [...state.local.values()].some((local) => local.mustWithdraw))
      state.address_work.queue_work();
  },

  /** Sends MP_PRIO where a device's backup flag is not what the subflow's handshake said. */
  announcePriorities({ mpcb }: TcpSock, { toldBackup }: FullMesh): void {
    let changed = false;
    for (const sub_sk of mpcb.connection_list.filter(mptcp_sk_can_send_ack)) {
      const { backup } = sub_sk.sk_dst_cache as NetDevice;
      const told = toldBackup.get(sub_sk) ?? (sub_sk.mptcp.slave_sk && sub_sk.mptcp.low_prio);
      toldBackup.set(sub_sk, (sub_sk.mptcp.low_prio = backup));
      if (backup === told) continue;
      k.sendSignal(sub_sk, { subtype: 'MP_PRIO', backup, addr_id: null });
      changed = true;
    }
    if (changed) k.mptcp_push_pending_frames(mpcb.meta_sk);
  },
});
