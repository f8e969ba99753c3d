// What the peer says about its addresses (RFC 6824, section 3.4). An id names an endpoint; a NAT may hide its address.

import { bh_lock_sock, bh_unlock_sock, type Kernel, sock_owned_by_user } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import type { AddAddr, IpAddress } from '@lab/wire';

export const mptcpAddresses = (k: Kernel) => ({
  /** Learns an address, unless its id is in use already. Under the meta's lock. */
  mptcp_handle_add_addr(meta_sk: TcpSock, { addr_id, address, port }: AddAddr): void {
    const { mpcb } = meta_sk;
    if (meta_sk.sk_state === 'CLOSE' || mpcb.remote_addresses.get(addr_id)?.removed === false) return;
    k.mptcp_v4_add_raddress(meta_sk, addr_id, address, port ?? meta_sk.inet_dport);
  },

  /** Notes an address of the peer's, IPv4 or IPv6, under its id. */
  mptcp_v4_add_raddress({ mpcb }: TcpSock, id: number, address: IpAddress, port: number): void {
    mpcb.remote_addresses.set(id, { address, port, removed: false });
  },

  /** Tells the path manager that the peer has announced an address. Under the meta's lock. */
  mptcp_path_array_check(meta_sk: TcpSock): void {
    meta_sk.mpcb.pm_ops.new_remote_address?.(meta_sk);
  },

  /** Forgets addresses, and ends the subflows that lead to them. Under the meta's lock. */
  mptcp_handle_rem_addr(meta_sk: TcpSock, ids: readonly number[]): void {
    for (const id of ids) {
      k.mptcp_v4_rem_raddress(meta_sk, id);
      k.mptcp_send_reset_rem_id(meta_sk, id);
    }
  },

  /** Notes that the peer has withdrawn an address, IPv4 or IPv6. */
  mptcp_v4_rem_raddress({ mpcb }: TcpSock, id: number): void {
    const remote = mpcb.remote_addresses.get(id);
    if (remote) remote.removed = true;
  },

  /** Resets the subflows that lead to one of the peer's addresses. */
  mptcp_send_reset_rem_id({ mpcb }: TcpSock, id: number): void {
    for (const sub_sk of mpcb.connection_list.filter(({ mptcp }) => mptcp.rem_id === id)) {
      k.subflowLostPath(sub_sk);
      k.abandonPath(sub_sk);
    }
  },

  /** Runs a path manager's action under the meta's spinlock. If a task owns the meta, that calls `release_sock` instead. */
  *lockOrDefer(meta_sk: TcpSock, action: () => void): Blocking<void> {
    bh_lock_sock(meta_sk);
    if (sock_owned_by_user(meta_sk)) meta_sk.mpcb.pm_deferred = true;
    else action();
    bh_unlock_sock(meta_sk);
  },

  releasePathManager(meta_sk: TcpSock): void {
    const { mpcb } = meta_sk;
    if (!mpcb.pm_deferred) return;
    mpcb.pm_deferred = false;
    mpcb.pm_ops.release_sock?.(meta_sk);
  },

  /** Ends a subflow because one of its addresses is gone. Under the meta's lock. */
  abandonPath(sub_sk: TcpSock): void {
    sub_sk.mptcp.path_lost = true;
    k.withSubflow(sub_sk, () => {
      if (sub_sk.sk_dst_cache?.up) k.mptcp_send_reset(sub_sk, 'the peer has withdrawn its address');
      else k.mptcp_sub_force_close(sub_sk);
    });
  },
});
