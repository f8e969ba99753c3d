// The handshake's last ACK turns a request into a full socket: a clone of the listener.

import { bh_unlock_sock, consume_skb, type Kernel, kfree_skb, RequestSock, type SkBuff } from '@lab/kernel';
import { before, seqAdd, seqDiff, TCPHDR_ACK, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import { TCP_ECN_OK } from '../congestion/ecn.ts';
import { NO_OPTIONS, type TcpOptionsReceived } from '../options-received.ts';
import { TcpOutOptions } from '../output/options.ts';
import type { TcpSock } from '../tcp-sock.ts';
import { sk_acceptq_is_full } from './accept.ts';

/** struct tcp_request_sock */
export class TcpRequestSock extends RequestSock {
  snt_isn = 0;
  rcv_isn = 0;
  /** The options of the SYN. */
  syn_opt: Readonly<TcpOptionsReceived> = NO_OPTIONS;
  advmss = 0;
  /** The room that an extension's options will take in each segment with data. */
  ext_option_len = 0;
  rcv_wnd = 0;
  rcv_wscale = 0;
  /** When the first SYN/ACK was sent. */
  snt_synack = 0;
  ecn_ok = false;
}

export const tcpRequest = (k: Kernel) => ({
  /** Who takes a segment that has come to a listener: the listener, a new socket, or null if it is dealt with. */
  tcp_v4_hnd_req(sk: TcpSock, skb: SkBuff): TcpSock | null {
    const req = k.inet_csk_search_req(sk, skb);
    if (req) return k.tcp_check_req(sk, skb, req as TcpRequestSock);
    if (!k.inet_lookup_established(skb)) return sk;
    kfree_skb(skb, 'it waited for a listener whose handshake is over', sk);
    return null;
  },

  /** Handles a segment for a request. A new socket is returned with its spinlock held. */
  tcp_check_req(sk: TcpSock, skb: SkBuff, req: TcpRequestSock): TcpSock | null {
    const { flags, seq, ack_seq } = skb.th;
    const opt = k.tcp_parse_options(skb);
    const rcv_nxt = seqAdd(req.rcv_isn, 1);
    if (flags & TCPHDR_ACK && ack_seq !== seqAdd(req.snt_isn, 1) && !(flags & TCPHDR_RST)) return sk;

    if (flags & TCPHDR_SYN && seq === req.rcv_isn) {
      k.awaitLastAck(req);
      k.synRepeated(sk, req, skb, opt);
      consume_skb(skb);
    } else if (!k.tcp_in_window(seq, rcv_nxt, req.rcv_wnd)) {
      if (!(flags & TCPHDR_RST)) k.tcp_v4_reqsk_send_ack(req, skb);
      kfree_skb(skb, 'not the end of its handshake', sk);
    } else if (!(flags & (TCPHDR_ACK | TCPHDR_RST | TCPHDR_SYN))) {
      kfree_skb(skb, 'not the end of its handshake', sk);
    } else if (flags & (TCPHDR_RST | TCPHDR_SYN)) {
      k.inet_csk_reqsk_queue_drop(req);
      if (flags & TCPHDR_RST) kfree_skb(skb, 'the peer gave up a handshake', sk);
      else k.tcp_v4_send_reset(skb, 'another SYN came in the middle of a handshake');
    } else if (req.num_timeout < req.defer_accept && skb.cb.end_seq === rcv_nxt) {
      req.acked = true;
      kfree_skb(skb, 'TCP_DEFER_ACCEPT waits for data', sk);
    } else if (sk_acceptq_is_full(sk)) {
      kfree_skb(skb, 'the accept queue is full', sk);
    } else {
      const child = k.adoptChild(sk, sk.icsk_af_ops.syn_recv_sock(sk, skb, req), req, opt);
      if (!child) k.tcp_v4_send_reset(skb, 'the last ACK of a handshake is refused');
      return child;
    }
    return null;
  },

  /** Whether a segment starts within the window of a connection that has no full socket. */
  tcp_in_window(seq: number, rcv_nxt: number, rcv_wnd: number): boolean {
    return !before(seq, rcv_nxt) && seqDiff(seq, rcv_nxt) <= rcv_wnd;
  },

  /** Answers a segment outside a request's window. A client that has started anew will reset the old handshake. */
  tcp_v4_reqsk_send_ack(req: TcpRequestSock, skb: SkBuff): void {
    const { saw_tstamp, rcv_tsval, wscale_ok } = req.syn_opt;

    const window = wscale_ok ? req.rcv_wnd >> req.rcv_wscale : req.rcv_wnd;
    const opts = new TcpOutOptions(saw_tstamp ? rcv_tsval : null);
    k.tcp_v4_send_ack(skb, seqAdd(req.snt_isn, 1), seqAdd(req.rcv_isn, 1), window, opts);
  },

  /** The peer has not seen our SYN/ACK. */
  synRepeated(sk: TcpSock, req: TcpRequestSock, _skb: SkBuff, _opt: TcpOptionsReceived): void {
    req.num_retrans++;
    req.rsk_ops.rtx_syn_ack(sk, req);
  },

  /** Finds a new socket its place, and ends its request. Returns the socket that takes the ACK; null if it is refused. */
  adoptChild(sk: TcpSock, child: TcpSock, req: TcpRequestSock, _opt: TcpOptionsReceived): TcpSock | null {
    k.inet_csk_reqsk_queue_add(sk, req, child);
    return child;
  },

  /** Makes a request's socket, and enters it into the table. */
  tcp_v4_syn_recv_sock(sk: TcpSock, skb: SkBuff, req: TcpRequestSock): TcpSock {
    const newsk = k.tcp_create_openreq_child(sk, req, skb);
    newsk.sk_dst_cache = sk.net.deviceForAnswers(req);
    k.tcp_sync_mss(newsk);
    k.tcp_initialize_rcv_mss(newsk);
    k.__inet_hash_nolisten(newsk);
    return newsk;
  },

  /** Clones the listener, and moves the request's state into the clone. */
  tcp_create_openreq_child(sk: TcpSock, req: TcpRequestSock, skb: SkBuff): TcpSock {
    const newsk = k.inet_csk_clone_lock(sk, req);
    newsk.rcv_nxt = newsk.rcv_wup = newsk.copied_seq = seqAdd(req.rcv_isn, 1);
    newsk.snd_una = newsk.snd_nxt = newsk.snd_sml = newsk.write_seq = seqAdd(req.snt_isn, 1);
    newsk.pushed_seq = newsk.write_seq;
    newsk.snd_wl1 = req.rcv_isn;
    newsk.advmss = req.advmss;
    newsk.rcv_wnd = req.rcv_wnd;
    newsk.rcv_wscale = req.rcv_wscale;
    k.agreeOnOptions(newsk, req.syn_opt);
    newsk.snd_wnd = newsk.max_window = skb.th.window << newsk.snd_wscale;
    newsk.ecn_flags = req.ecn_ok ? TCP_ECN_OK : 0;
    newsk.total_retrans = req.num_retrans;
    if (newsk.total_retrans === 0 && !req.acked) newsk.synack_stamp = req.snt_synack;
    return newsk;
  },

  /** A clone of the listener, in SYN_RECV and with the request's addresses. Its spinlock is held. */
  inet_csk_clone_lock(sk: TcpSock, req: TcpRequestSock): TcpSock {
    const newsk = k.sk_clone_lock(sk);
    newsk.sk_state = 'SYN_RECV';
    newsk.copyTuple(req);
    return newsk;
  },

  /** Has a new socket process its first segment, wakes the listener, and lets go of the new spinlock. */
  tcp_child_process(parent: TcpSock, child: TcpSock, skb: SkBuff): void {
    k.tcp_rcv_state_process(child, skb);
    if (parent.icsk_accept_queue.length > 0) parent.sk_data_ready(parent);
    bh_unlock_sock(child);
  },
});
