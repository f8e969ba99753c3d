// The handshake of a further subflow, in which each host proves that it knows the keys (RFC 6824, section 3.2).

import {
  AF_INET,
  AF_INET6,
  bh_unlock_sock,
  cpu,
  type Kernel,
  type NetDevice,
  type SkBuff,
  Socket,
} from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpOptionsReceived, TcpSock } from '@lab/tcp';
import { IPPROTO_TCP, sameBytes, TCPHDR_ACK } from '@lab/wire';
import { localId } from '../connection.ts';
import type { MptcpCb, RemoteAddress } from '../mptcp-cb.ts';
import { MPTCP_SUB_LEN_DSM_ALIGN } from '../mptcp-skb.ts';
import { findJoin } from '../options/parse.ts';
import type { MptcpRequestSock } from './request.ts';

/** The SYN/ACK has room for only this much of its HMAC. */
const TRUNCATED_HMAC = 8;

/** Why a connection can take no further subflow, if that is so. */
function reasonToRefuseJoin(mpcb: MptcpCb): string | null {
  if (mpcb.meta_sk.sk_state === 'CLOSE') return 'a join came for a connection that is over';
  if (mpcb.infinite_sk) return 'a join came for a connection that has fallen back';
  return mpcb.path_index_bits === -1 ? 'a join came for a connection that has 32 subflows' : null;
}

export const mptcpJoin = (k: Kernel) => ({
  /** A random number, which makes the HMACs of each join differ. */
  mptcp_v4_get_nonce(): number {
    return cpu.net.random('nonces').int32();
  },

  /** Picks the nonce of a join that we open. */
  mptcp_set_nonce(sub_sk: TcpSock): void {
    sub_sk.mptcp.mptcp_loc_nonce = k.mptcp_v4_get_nonce();
  },

  /** Opens a subflow from a device to an address of the peer. Process context, under the meta's lock. */
  *mptcp_init4_subsockets(meta_sk: TcpSock, dev: NetDevice, rem_id: number): Blocking<void> {
    const { mpcb } = meta_sk;
    if (reasonToRefuseJoin(mpcb) || (rem_id === 0 && mpcb.deny_join_id0)) return;
    const sock = new Socket();
    k.inet_create(sock, dev.address.version === 4 ? AF_INET : AF_INET6, IPPROTO_TCP, true);
    const sub_sk = sock.sk as TcpSock;
    k.mptcp_add_sock(meta_sk, sub_sk);
    sub_sk.mptcp.loc_id = localId(mpcb, dev);
    sub_sk.mptcp.rem_id = rem_id;
    sub_sk.mptcp.low_prio = dev.backup;

    yield* sock.ops.bind(sock, { address: dev.address, port: 0 });
    const error = yield* sock.ops.connect(sock, mpcb.remote_addresses.get(rem_id) as RemoteAddress, true);
    if (error !== 'EINPROGRESS') k.mptcp_sub_close(sub_sk);
  },

  /** Notes a SYN's MP_JOIN in its request. False if the join is refused, which has been answered with a RST. */
  admitJoin(req: MptcpRequestSock, sk: TcpSock, skb: SkBuff): boolean {
    const join = findJoin(req.syn_opt, 'syn');
    // Where the SYN has come to the meta, its token has been looked up already.
    const mpcb = join && (sk.mpc ? sk.mpcb : k.mptcp_hash_find(join.token));
    const refusal = mpcb ? reasonToRefuseJoin(mpcb) : 'a join came with an unknown token';
    if (!join || !mpcb || refusal) {
      k.refuseWithReset(skb, refusal as string);
      return false;
    }
    req.saw_mpc = true;
    req.ext_option_len = MPTCP_SUB_LEN_DSM_ALIGN;
    req.mpcb = mpcb;
    // A join has no data to wait for until its third ACK is answered.
    req.defer_accept = 0;
    req.mptcp_loc_nonce = k.mptcp_v4_get_nonce();
    req.mptcp_rem_nonce = join.nonce;
    req.mptcp_hash_tmac = k
      .hmacOfJoin(mpcb.loc, mpcb.rem, req.mptcp_loc_nonce, join.nonce)
      .subarray(0, TRUNCATED_HMAC);
    req.rem_id = join.addr_id;
    req.rcv_low_prio = join.backup;
    return true;
  },

  /** Checks the server's HMAC, and makes ours for the third ACK. A join never falls back: it works or is reset. */
  joinAnswered(sub_sk: TcpSock, skb: SkBuff): boolean {
    const { mptcp, mpcb } = sub_sk;
    const join = skb.th.flags & TCPHDR_ACK ? findJoin(sub_sk.rx_opt, 'synack') : undefined;
    const expected = join && k.hmacOfJoin(mpcb.rem, mpcb.loc, join.nonce, mptcp.mptcp_loc_nonce);
    if (!join || !expected || !sameBytes(join.hmac, expected.subarray(0, TRUNCATED_HMAC))) {
      k.refuseWithReset(
        skb,
        join ? 'the SYN/ACK of a join has a wrong HMAC' : 'the SYN/ACK of a join has no MP_JOIN',
      );
      k.mptcp_sub_force_close(sub_sk);
      return false;
    }
    k.startSubflow(sub_sk);
    mptcp.rcv_low_prio = join.backup;
    mptcp.pre_established = k.hmacOfJoin(mpcb.loc, mpcb.rem, mptcp.mptcp_loc_nonce, join.nonce);

    return true;
  },

  /** Checks the client's HMAC, and attaches the new socket. Null if it is refused, and has been freed. */
  mptcp_check_req_child(child: TcpSock, req: MptcpRequestSock, opt: TcpOptionsReceived): TcpSock | null {
    const mpcb = req.mpcb as MptcpCb;
    const join = findJoin(opt, 'ack');
    const expected = k.hmacOfJoin(mpcb.rem, mpcb.loc, req.mptcp_rem_nonce, req.mptcp_loc_nonce);
    if (!join || !sameBytes(join.hmac, expected) || reasonToRefuseJoin(mpcb)) {
      k.sock_orphan(child);
      k.tcp_done(child);
      bh_unlock_sock(child);
      k.inet_csk_reqsk_queue_drop(req);
      return null;
    }
    k.mptcp_add_sock(mpcb.meta_sk, child);
    k.startSubflow(child);
    child.mptcp.rem_id = req.rem_id;
    child.mptcp.rcv_low_prio = req.rcv_low_prio;
    if (!mpcb.remote_addresses.has(req.rem_id)) {
      mpcb.remote_addresses.set(req.rem_id, {
        address: child.inet_daddr,
        port: child.inet_dport,
        removed: false,
      });
    }
    k.inet_csk_reqsk_queue_drop(req);
    return child;
  },

  /** The server's end of a join is established. The client waits for an ACK before it uses the subflow. */
  joinAccepted(sub_sk: TcpSock): void {
    k.tcp_send_ack(sub_sk);
    k.withMeta(sub_sk.meta_sk, () => k.useNewSubflow(sub_sk.meta_sk));
  },

  /** Any segment shows that the server has our third ACK, whatever options it has. */
  joinConfirmed(sub_sk: TcpSock): void {
    sub_sk.mptcp.pre_established = null;
    sub_sk.mptcp.mptcp_ack_timer.del_timer();
    k.withMeta(sub_sk.meta_sk, () => k.useNewSubflow(sub_sk.meta_sk));
  },
});
