// An active open: from `connect` to the SYN, and from the SYN/ACK to ESTABLISHED.

import {
  consume_skb,
  type Errno,
  type Kernel,
  kfree_skb,
  now,
  type SkBuff,
  type SockAddr,
} from '@lab/kernel';
import { seqAdd, TCPHDR_ACK, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import { tcp_ecn_rcv_synack, tcp_ecn_send_syn, tcp_ecn_send_synack } from '../congestion/ecn.ts';
import { advertisedMss, timestampSize } from '../output/options.ts';
import type { TcpSock } from '../tcp-sock.ts';

export const tcpConnect = (k: Kernel) => ({
  /** Finds a route and a port, and sends the SYN. Under the socket's lock. */
  tcp_v4_connect(sk: TcpSock, to: SockAddr): Errno | null {
    const dev = k.ip_route_connect(to.address, sk.inet_saddr);
    if (!dev) return 'ENETUNREACH';
    sk.sk_dst_cache = dev;
    sk.inet_saddr = dev.address;
    sk.inet_daddr = to.address;
    sk.inet_dport = to.port;
    k.tcp_set_state(sk, 'SYN_SENT');
    const error = k.inet_hash_connect(sk);
    if (error) {
      k.tcp_set_state(sk, 'CLOSE');
      return error;
    }
    sk.write_seq ||= k.secure_tcp_sequence_number(sk.inet_saddr, sk.inet_daddr, sk.inet_sport, sk.inet_dport);
    sk.advmss = advertisedMss(dev, sk);
    k.tcp_connect(sk);
    return null;
  },

  /** Queues the SYN like data, so that the timer can repeat it, and sends it. */
  tcp_connect(sk: TcpSock): void {
    k.tcp_connect_init(sk);
    const skb = k.tcp_init_nondata_skb(sk.write_seq, TCPHDR_SYN);
    k.tcp_connect_queue_skb(sk, skb);
    tcp_ecn_send_syn(sk, skb);
    sk.retrans_stamp = now();
    k.tcp_transmit_skb(sk, skb, true);
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS');
  },

  /** Settles what the SYN will offer, and the segment sizes that hold until the peer has answered. */
  tcp_connect_init(sk: TcpSock): void {
    k.tcp_sync_mss(sk);
    k.tcp_initialize_rcv_mss(sk);
    Object.assign(sk, k.firstWindow(sk, sk.advmss));
    sk.snd_una = sk.snd_sml = sk.write_seq;
  },

  /** Puts the SYN into the write queue, as sent. */
  tcp_connect_queue_skb(sk: TcpSock, skb: SkBuff): void {
    sk.sk_write_queue.queue_tail(skb);
    sk.snd_nxt = sk.pushed_seq = sk.write_seq = skb.cb.end_seq;
    sk.packets_out = 1;
  },

  /** Handles the answer to our SYN (RFC 793, page 66). Under the socket's lock. */
  tcp_rcv_synsent_state_process(sk: TcpSock, skb: SkBuff): void {
    const { flags, ack_seq } = skb.th;
    if (flags & TCPHDR_ACK && ack_seq !== sk.snd_nxt) {
      return k.tcp_v4_send_reset(skb, 'a segment acknowledges a SYN that was not sent');
    }
    if (flags & TCPHDR_RST && flags & TCPHDR_ACK) {
      k.tcp_reset(sk);
      return consume_skb(skb);
    }
    if (flags & TCPHDR_RST || !(flags & TCPHDR_SYN)) return kfree_skb(skb, 'not a SYN, in SYN_SENT', sk);

    k.learnFromSyn(sk, skb);
    const connection = k.synAccepted(sk, skb);
    if (connection && flags & TCPHDR_ACK) {
      k.tcp_ack(connection, skb);
      connection.advmss -= timestampSize(connection);
      k.tcp_sync_mss(connection);
      k.tcp_initialize_rcv_mss(connection);
      k.finishActiveOpen(connection, skb);
      k.tcp_send_ack(connection);
    } else if (connection) {
      k.openSimultaneously(connection);
    }
    consume_skb(skb);
  },

  /** Takes the peer's sequence number, window and options from its SYN. */
  learnFromSyn(sk: TcpSock, skb: SkBuff): void {
    const opt = (sk.rx_opt = k.tcp_parse_options(skb));
    sk.rcv_nxt = sk.rcv_wup = sk.copied_seq = seqAdd(skb.th.seq, 1);
    sk.snd_wl1 = skb.th.seq;
    sk.snd_wnd = sk.max_window = skb.th.window;
    k.agreeOnOptions(sk, opt);
    tcp_ecn_rcv_synack(sk, skb);
  },

  /** The socket that goes on with the handshake, or null if the peer's SYN will not do. */
  synAccepted(sk: TcpSock, _skb: SkBuff): TcpSock | null {
    return sk;
  },

  /** Two SYNs have crossed. Ours goes out again, as a SYN/ACK. */
  openSimultaneously(sk: TcpSock): void {
    const syn = sk.sk_write_queue.peek() as SkBuff;
    k.tcp_set_state(sk, 'SYN_RECV');
    k.tcp_sync_mss(sk);
    syn.cb.tcp_flags |= TCPHDR_ACK;
    tcp_ecn_send_synack(sk, syn);
    k.__tcp_retransmit_skb(sk, syn);
  },

  finishActiveOpen(sk: TcpSock, _synack: SkBuff): void {
    k.tcp_finish_connect(sk);
  },

  /** The handshake is over: wakes whoever waits in `connect`. */
  tcp_finish_connect(sk: TcpSock, _synack?: SkBuff): void {
    k.tcp_set_state(sk, 'ESTABLISHED');
    k.tcp_init_metrics(sk);
    k.tcp_init_buffer_space(sk);
    k.startKeepalive(sk);
    if (!sk.SOCK_DEAD) sk.sk_state_change(sk);
  },
});
