// A subflow for each pair of addresses that has a route. Both hosts announce; only the client opens subflows.

import { type Design, type Exports, type Kernel, type NetDevice, table } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { localId } from '../connection.ts';
import type { PathManagerOps } from '../mptcp-cb.ts';
import { hasPath } from '../subflow.ts';
import { fullmeshSignals } from './fullmesh-signals.ts';
import {
  ANNOUNCEMENTS,
  FullMesh,
  type LocalAddress,
  refreshDevices,
  states,
  subflowsOn,
} from './fullmesh-state.ts';

const fullmeshUnit = (k: Kernel) => ({
  full_mesh: table('pm_ops', (): PathManagerOps => ({
    new_session: k.full_mesh_new_session,
    fully_established: k.full_mesh_create_subflows,
    new_remote_address: k.full_mesh_create_subflows,
    new_subflow: k.resumeWithdrawals,
    delete_subflow: k.reopenAfterError,
    addr_signal: k.full_mesh_addr_signal,
    address_echoed: k.stopAnnouncing,
    release_sock: k.full_mesh_release_sock,
    close_session: k.stopWatching,
  })),

  /** Starts to watch the host's devices. Its further addresses are announced as early as the version allows. */
  full_mesh_new_session(meta_sk: TcpSock): void {
    const state = new FullMesh(meta_sk);
    states.set(meta_sk.mpcb, state);
    meta_sk.net.notifiers.add(state.notifier);
    refreshDevices(meta_sk, state);
    if (state.local.size === 1) return;
    if (k.announcesAtOnce(meta_sk)) meta_sk.mpcb.add_addr = true;
    else if (meta_sk.mpcb.server_side) state.address_work.queue_work();
  },

  /** Has the workers announce our addresses and open subflows, if there is more than the first pair. */
  full_mesh_create_subflows({ mpcb }: TcpSock): void {
    const state = states.get(mpcb);
    if (!state || mpcb.server_side) return;
    if (state.hasAnnounced) state.subflow_work.queue_work();
    else if (state.local.size > 1 || mpcb.remote_addresses.size > 1) state.address_work.queue_work();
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

  stopWatching({ mpcb, net }: TcpSock): void {
    const state = states.get(mpcb);
    if (!state) return;
    net.notifiers.delete(state.notifier);
    state.address_work.cancel_work();
    state.subflow_work.cancel_work();
    states.delete(mpcb);
  },

  /** Brings subflows and peer up to date with our devices. It takes only the meta's spinlock, and so never waits. */
  *mptcp_address_worker(meta_sk: TcpSock): Blocking<void> {
    yield* k.lockOrDefer(meta_sk, () => k.followDevices(meta_sk));
  },

  /** The meta's owner does what the worker had to leave. */
  full_mesh_release_sock(meta_sk: TcpSock): void {
    k.followDevices(meta_sk);
  },

  followDevices(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    const state = states.get(mpcb);
    if (!state || mpcb.infinite_sk || !(mpcb.fully_established || mpcb.server_side)) return;
    refreshDevices(meta_sk, state);
    // Before that no join could replace the first subflow, so it is left to retransmit, as TCP would.
    if (mpcb.fully_established) for (const [dev, local] of state.local) k.followDevice(meta_sk, dev, local);
    state.hasAnnounced = true;
    mpcb.add_addr = false;
    k.announceAddresses(meta_sk, state);
    k.announcePriorities(meta_sk, state);
    k.full_mesh_create_subflows(meta_sk);
  },

  /** A device that goes down takes its subflows along. One that comes up starts afresh. */
  followDevice(meta_sk: TcpSock, dev: NetDevice, local: LocalAddress): void {
    const { mpcb } = meta_sk;
    // A server cannot open another, and its client may be just waiting for the link, as TCP would.
    const keeps = mpcb.server_side && !hasPath(mpcb);
    const lost = dev.up ? [] : subflowsOn(mpcb, dev);
    for (const sub_sk of lost) k.subflowLostPath(sub_sk);
    if (dev.up ? !local.up : local.up || local.mustWithdraw) k.noteChange(meta_sk, dev, local);
    for (const sub_sk of lost) {
      if (keeps) k.awaitPath(sub_sk);
      else k.abandonPath(sub_sk);
    }
  },

  /** Starts afresh with an address that has come or gone, and tells the peer of one that has gone. */
  noteChange(meta_sk: TcpSock, dev: NetDevice, local: LocalAddress): void {
    const { mpcb } = meta_sk;
    local.up = dev.up;
    local.tried.clear();
    local.announcementsLeft = dev.up ? ANNOUNCEMENTS : 0;
    local.announceAt = 0;
    local.mustWithdraw =
      !dev.up && !k.announce_remove_addr(meta_sk, localId(mpcb, dev)) && !dev.peerSeesState;
    if (!dev.up) return;
    // A direct link is up at its other end as well, whether or not the peer can tell us.
    for (const remote of mpcb.remote_addresses.values())
      if (remote.address.sameSubnet(dev.address)) remote.removed = false;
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
  interface Kernel extends Exports<typeof fullmeshUnit>, Exports<typeof fullmeshSignals> {}
}

export const fullmesh: Design = {
  name: 'fullmesh',
  summary: 'a subflow for each pair of addresses that has a route',
  adds: [fullmeshSignals, fullmeshUnit],
};
