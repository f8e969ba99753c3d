// What the peer says about its addresses (RFC 6824, section 3.4). An id names an endpoint; a NAT may hide its address.

import type { Kernel } from '@lab/kernel';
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
  mptcp_handle_rem_addr({ mpcb }: TcpSock, ids: readonly number[]): void {
    for (const id of ids) {
      const remote = mpcb.remote_addresses.get(id);
      if (remote) remote.removed = true;
    }
    for (const sub_sk of mpcb.connection_list) if (ids.includes(sub_sk.mptcp.rem_id)) k.abandonPath(sub_sk);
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
