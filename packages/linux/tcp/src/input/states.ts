// The state machine of RFC 793, for every state but ESTABLISHED and TIME_WAIT.

import { consume_skb, type Errno, type Kernel, kfree_skb, now, RCV_SHUTDOWN, type SkBuff } from '@lab/kernel';
import { after, seqAdd, TCPHDR_ACK, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import { tcp_fin_time } from '../calls/close.ts';
import { timestampSize } from '../output/options.ts';
import { tcp_write_queue_purge, type TcpSock } from '../tcp-sock.ts';
import { whyAckRefused } from './ack.ts';

export const tcpStates = (k: Kernel) => ({
  /** Processes a segment during the opening or closing handshake. Under the socket's lock. */
  tcp_rcv_state_process(sk: TcpSock, skb: SkBuff): void {
    if (sk.sk_state === 'CLOSE') return kfree_skb(skb, 'the connection is over', sk);
    if (sk.sk_state === 'LISTEN') return k.receiveAsListener(sk, skb);
    if (sk.sk_state === 'SYN_SENT') return k.tcp_rcv_synsent_state_process(sk, skb);

    if (!k.tcp_validate_incoming(sk, skb)) return;
    if (!k.tcp_ack(sk, skb)) return kfree_skb(skb, whyAckRefused(sk, skb), sk);
    if (sk.snd_una === sk.write_seq) k.allAcknowledged(sk);
    k.tcp_urg(sk, skb);
    k.receiveWhileClosing(sk, skb);
    k.tcp_data_snd_check(sk);
    k.tcp_ack_snd_check(sk);
  },

  /** A listener answers a SYN, and resets what belongs to a connection that it does not know. */
  receiveAsListener(sk: TcpSock, skb: SkBuff): void {
    const { flags } = skb.th;
    if (flags & TCPHDR_ACK) return k.tcp_v4_send_reset(skb, 'an ACK came to a listener');
    if (flags & TCPHDR_RST || !(flags & TCPHDR_SYN)) return kfree_skb(skb, 'not a SYN, at a listener', sk);
    sk.icsk_af_ops.conn_request(sk, skb);
    consume_skb(skb);
  },

  /** Our SYN or our FIN has been acknowledged. */
  allAcknowledged(sk: TcpSock): void {
    switch (sk.sk_state) {
      case 'SYN_RECV':
        return k.finishPassiveOpen(sk);
      case 'FIN_WAIT1':
        k.tcp_set_state(sk, 'FIN_WAIT2');
        return sk.SOCK_DEAD ? k.inet_csk_reset_keepalive_timer(sk, tcp_fin_time(sk)) : sk.sk_state_change(sk);
      case 'CLOSING':
        return k.tcp_time_wait(sk);
      case 'LAST_ACK':
        return k.tcp_done(sk);
    }
  },

  /** The handshake's last ACK has come. It times the first round trip, unless the SYN/ACK was sent twice. */
  finishPassiveOpen(sk: TcpSock): void {
    sk.advmss -= timestampSize(sk);
    k.tcp_init_buffer_space(sk);
    k.tcp_set_state(sk, 'ESTABLISHED');
    k.startKeepalive(sk);
    sk.sk_state_change(sk);
    k.tcp_ack_update_rtt(sk, sk.synack_stamp < 0 ? -1 : now() - sk.synack_stamp);
    k.tcp_init_metrics(sk);
    k.tcp_initialize_rcv_mss(sk);
  },

  /** Takes data as long as somebody may still read it (RFC 1122, section 4.2.2.13). */
  receiveWhileClosing(sk: TcpSock, skb: SkBuff): void {
    if (sk.sk_state === 'CLOSE') return consume_skb(skb);
    const isNew = skb.len > 0 && after(seqAdd(skb.cb.seq, skb.len), sk.rcv_nxt);
    if (!isNew || !(sk.sk_shutdown & RCV_SHUTDOWN)) return k.tcp_data_queue(sk, skb);
    k.tcp_v4_send_reset(skb, 'data came after the socket was closed');
    k.failWith(sk, 'ECONNRESET');
  },

  /** The peer's FIN has come, in order. */
  tcp_fin(sk: TcpSock): void {
    sk.sk_shutdown |= RCV_SHUTDOWN;
    sk.SOCK_DONE = true;
    sk.out_of_order_queue.purge();
    sk.selective_acks = [];
    if (sk.sk_state === 'ESTABLISHED' || sk.sk_state === 'SYN_RECV') {
      k.tcp_set_state(sk, 'CLOSE_WAIT');
      sk.icsk_ack.pingpong = true;
    } else if (sk.sk_state === 'FIN_WAIT1') {
      k.tcp_send_ack(sk);
      k.tcp_set_state(sk, 'CLOSING');
    } else if (sk.sk_state === 'FIN_WAIT2') {
      return k.acknowledgeLastFin(sk);
    }
    if (!sk.SOCK_DEAD) sk.sk_state_change(sk);
  },

  /** Both directions have ended, and ours did first. */
  acknowledgeLastFin(sk: TcpSock): void {
    k.tcp_send_ack(sk);
    k.tcp_time_wait(sk);
  },

  /** Ends a connection with an error for its application. */
  failWith(sk: TcpSock, error: Errno): void {
    sk.sk_err = error;
    tcp_write_queue_purge(sk);
    if (!sk.SOCK_DEAD) sk.sk_error_report(sk);
    k.tcp_done(sk);
  },
});
