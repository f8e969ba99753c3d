// A subflow for each pair of addresses that has a route. Both hosts announce; only the client opens subflows.

import { type Design, type Exports, type Kernel, type NetDevice, table, Work } from '@lab/kernel';
import { type Blocking, SECOND } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { localId } from '../connection.ts';
import type { MptcpCb, PathManagerOps, RemoteAddress } from '../mptcp-cb.ts';
import { hasPath, mptcp_sk_can_send_ack } from '../subflow.ts';

/** ADD_ADDR may be lost, so it is repeated until it is echoed or a subflow uses the address. */
const ANNOUNCEMENTS = 3;
const MAX_ADDRESS_IDS = 256;

/** What has been done about one of our addresses. */
interface LocalAddress {
  up: boolean;
  announcementsLeft: number;
  /** It is gone, and the peer has no way to know yet. */
  mustWithdraw: boolean;
  /** The peer's addresses that have been tried from it. One that is announced anew counts as another. */
  readonly tried: Set<RemoteAddress | undefined>;
}

/** struct fullmesh_priv */
class FullMesh {
  readonly local = new Map<NetDevice, LocalAddress>();
  /** The subflows that the peer knows to be backups. */
  readonly toldBackup = new Map<TcpSock, boolean>();
  hasAnnounced = false;
  readonly address_work: Work;
  readonly subflow_work: Work;
  readonly notifier = (): void => this.address_work.queue_work();

  constructor(meta_sk: TcpSock) {
    this.address_work = new Work(meta_sk, () => meta_sk.kernel.mptcp_address_worker(meta_sk));
    this.subflow_work = new Work(meta_sk, () => meta_sk.kernel.create_subflow_worker(meta_sk));
  }
}

const states = new WeakMap<MptcpCb, FullMesh>();

/** Hosts do not forward, so only the devices that lead to the peer are of use. */
function refreshDevices({ mpcb, net, inet_daddr }: TcpSock, { local }: FullMesh): void {
  const [first] = mpcb.local_devices;
  const peer = first.hostAt(inet_daddr) as string;
  for (const dev of net.devices) {
    if (local.has(dev) || local.size === MAX_ADDRESS_IDS || !dev.leadsTo(peer)) continue;
    const isFirst = dev === first;
    local.set(dev, {
      up: dev.up,
      announcementsLeft: isFirst ? 0 : ANNOUNCEMENTS,
      mustWithdraw: false,
      tried: new Set(isFirst ? [mpcb.remote_addresses.get(0)] : []),
    });
  }
}

const subflowsOn = (mpcb: MptcpCb, dev: NetDevice): TcpSock[] =>
  mpcb.connection_list.filter((sub_sk) => sub_sk.sk_dst_cache === dev && sub_sk.sk_state !== 'CLOSE');

const fullmeshUnit = (k: Kernel) => ({
  full_mesh: table('pm_ops', (): PathManagerOps => ({
    new_session: k.full_mesh_new_session,
    fully_established: k.full_mesh_create_subflows,
    new_remote_address: k.full_mesh_create_subflows,
    new_subflow: k.resumeWithdrawals,
    delete_subflow: k.reopenAfterError,
    address_echoed: k.stopAnnouncing,
    close_session: k.stopWatching,
  })),

  /** Starts to watch the host's devices. A server announces its addresses at once. */
  full_mesh_new_session(meta_sk: TcpSock): void {
    const state = new FullMesh(meta_sk);
    states.set(meta_sk.mpcb, state);
    meta_sk.net.notifiers.add(state.notifier);
    refreshDevices(meta_sk, state);
    if (meta_sk.mpcb.server_side && state.local.size > 1) state.address_work.queue_work();
  },

  /** Has the workers announce our addresses and open subflows, if there is more than the first pair. */
  full_mesh_create_subflows({ mpcb }: TcpSock): void {
    const state = states.get(mpcb);
    if (!state || mpcb.server_side) return;
    if (state.local.size === 1 && mpcb.remote_addresses.size <= 1) return;
    (state.hasAnnounced ? state.subflow_work : state.address_work).queue_work();
  },

  /** After a break before make there is at last a subflow on which to say that the old address is gone. */
  resumeWithdrawals({ mpcb }: TcpSock): void {
    const state = states.get(mpcb);
    if (state && [...state.local.values()].some((local) => local.mustWithdraw))
      state.address_work.queue_work();
  },

  /** Has a failed subflow's pair of addresses tried again. A join that never worked is not, or it would be for ever. */
  reopenAfterError(sub_sk: TcpSock): void {
    const { mpcb, mptcp, net, sk_err, sk_dst_cache } = sub_sk;
    const state = states.get(mpcb);
    if (!net.sysctl.mptcp_create_on_err || !state || mpcb.server_side) return;
    if (!sk_err || mptcp.pre_established || !mpcb.history.includes(sub_sk)) return;
    state.local.get(sk_dst_cache as NetDevice)?.tried.delete(mpcb.remote_addresses.get(mptcp.rem_id));
    state.subflow_work.queue_work();
  },

  stopAnnouncing({ mpcb }: TcpSock, id: number): void {
    const local = states.get(mpcb)?.local.get(mpcb.local_devices[id]);
    if (local) local.announcementsLeft = 0;
  },

  stopWatching({ mpcb, net }: TcpSock): void {
    const state = states.get(mpcb);
    if (!state) return;
    net.notifiers.delete(state.notifier);
    state.address_work.cancel_work();
    state.subflow_work.cancel_work();
    states.delete(mpcb);
  },

  /** Brings subflows and peer up to date with our devices. Takes the meta's lock. */
  *mptcp_address_worker(meta_sk: TcpSock): Blocking<void> {
    const { mpcb } = meta_sk;
    yield* k.lock_sock(meta_sk);
    const state = states.get(mpcb);
    if (state && !mpcb.infinite_sk && (mpcb.fully_established || mpcb.server_side)) {
      refreshDevices(meta_sk, state);
      // Before that no join could replace the first subflow, so it is left to retransmit, as TCP would.
      if (mpcb.fully_established) for (const [dev, local] of state.local) k.followDevice(meta_sk, dev, local);
      state.hasAnnounced = true;
      k.announceAddresses(meta_sk, state);
      k.announcePriorities(meta_sk, state);
      if (!mpcb.server_side) state.subflow_work.queue_work();
    }
    k.release_sock(meta_sk);
  },

  /** A device that goes down takes its subflows along. One that comes up starts afresh. */
  followDevice(meta_sk: TcpSock, dev: NetDevice, local: LocalAddress): void {
    const { mpcb } = meta_sk;
    // A server cannot open another, and its client may be just waiting for the link, as TCP would.
    const keeps = mpcb.server_side && !hasPath(mpcb);
    for (const sub_sk of dev.up ? [] : subflowsOn(mpcb, dev)) {
      if (keeps) k.awaitPath(sub_sk);
      else k.abandonPath(sub_sk);
    }
    if (dev.up ? local.up : !local.up && !local.mustWithdraw) return;
    local.up = dev.up;
    local.tried.clear();
    local.announcementsLeft = dev.up ? ANNOUNCEMENTS : 0;
    local.mustWithdraw =
      !dev.up && !k.announce_remove_addr(meta_sk, localId(mpcb, dev)) && !dev.peerSeesState;
    if (!dev.up) return;
    // A direct link is up at its other end as well, whether or not the peer can tell us.
    for (const remote of mpcb.remote_addresses.values())
      if (remote.address.sameSubnet(dev.address)) remote.removed = false;
  },

  /** Tells the peer that an address is gone. False if no subflow can carry that. */
  announce_remove_addr(meta_sk: TcpSock, id: number): boolean {
    const carriers = meta_sk.mpcb.connection_list.filter(
      (sub_sk) => mptcp_sk_can_send_ack(sub_sk) && sub_sk.sk_dst_cache?.up,
    );
    if (carriers.length > 0) k.sendSignal(carriers[0], { subtype: 'REMOVE_ADDR', addr_ids: [id] });
    return carriers.length > 0;
  },

  /** Announces addresses, and those too that the peer will see come up: by then no subflow may be left to do it on. */
  announceAddresses(meta_sk: TcpSock, state: FullMesh): void {
    const { mpcb } = meta_sk;
    for (const [dev, local] of state.local) {
      if (subflowsOn(mpcb, dev).length > 0 || !(dev.up || dev.peerSeesState)) local.announcementsLeft = 0;
      const carrier = local.announcementsLeft > 0 && k.mptcp_select_ack_sock(meta_sk);
      if (!carrier) continue;
      k.sendSignal(carrier, k.makeAnnouncement(meta_sk, localId(mpcb, dev), dev.address));
      const timeout = meta_sk.net.sysctl.mptcp_add_addr_timeout * SECOND || 2 * carrier.icsk_rto;
      if (--local.announcementsLeft > 0) state.address_work.queue_work(timeout);
    }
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

  /** Opens a subflow for each pair of addresses that has not been tried. Takes the meta's lock. */
  *create_subflow_worker(meta_sk: TcpSock): Blocking<void> {
    const { mpcb } = meta_sk;
    yield* k.lock_sock(meta_sk);
    for (const [dev, { tried }] of mpcb.fully_established ? (states.get(mpcb)?.local ?? []) : []) {
      for (const [id, remote] of mpcb.remote_addresses) {
        if (remote.removed || tried.has(remote) || !dev.up || !dev.hostAt(remote.address)) continue;
        tried.add(remote);
        if (!subflowsOn(mpcb, dev).some((sub_sk) => sub_sk.mptcp.rem_id === id))
          yield* k.mptcp_init4_subsockets(meta_sk, dev, id);
      }
    }
    k.release_sock(meta_sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof fullmeshUnit> {}
}

export const fullmesh: Design = {
  name: 'fullmesh',
  summary: 'a subflow for each pair of addresses that has a route',
  adds: [fullmeshUnit],
};
