// The tail loss probe, with `tcp_early_retrans` 3 or 4. If the last segments of a flight are lost, nothing comes after
// them to draw a SACK. So after two round trips of silence one more is sent, and fast recovery does without a timeout.

import { type Kernel, now, sk_can_gso, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { after } from '@lab/wire';
import { FLAG_DATA_SACKED, FLAG_DSACKING_ACK } from '../input/ack-flags.ts';
import { tcp_packets_in_flight, tcp_send_head, type TcpSock } from '../tcp-sock.ts';

/** The longest that a peer is taken to delay the ACK for a lone segment. */
const WORST_DELAYED_ACK = 200 * MS;
const LEAST_PROBE_TIMEOUT = 10 * MS;

export const tcpLossProbe = (k: Kernel) => ({
  /** Turns the retransmit timer into that of a probe, if all is well and we have sent all that we can. */
  tcp_schedule_loss_probe(sk: TcpSock): void {
    if (sk.icsk_pending !== 'RETRANS' || sk.icsk_ca_state !== 'Open' || sk.sk_state === 'SYN_RECV') return;
    if (sk.net.sysctl.tcp_early_retrans < 3 || !sk.sack_ok || sk.srtt === 0) return;
    if (tcp_send_head(sk) && tcp_packets_in_flight(sk) < sk.snd_cwnd) return;
    const least = sk.packets_out === 1 ? 1.5 * sk.srtt + WORST_DELAYED_ACK : LEAST_PROBE_TIMEOUT;
    const untilTimeout = sk.icsk_retransmit_timer.expires - now();
    k.inet_csk_reset_xmit_timer(sk, 'LOSS_PROBE', Math.min(Math.max(2 * sk.srtt, least), untilTimeout));
  },

  /** Sends a new segment whatever the congestion window says, or else the last one again. Under the socket's lock. */
  tcp_send_loss_probe(sk: TcpSock): void {
    const head = tcp_send_head(sk);
    if (head && sk_can_gso(sk)) k.tcp_tso_cut_probe(sk, head);
    if (head && k.tcp_snd_wnd_test(sk, head)) {
      k.tcp_transmit_skb(sk, head, true);
      k.tcp_event_new_data_sent(sk, head);
    } else if (!head && sk.tlp_high_seq === null) {
      k.__tcp_retransmit_skb(sk, sk.sk_write_queue.peek_tail() as SkBuff);
      sk.tlp_high_seq = sk.snd_nxt;
    }
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS');
  },

  /** A probe that was a retransmission may have repaired a loss unseen. Unless it came twice, the window must fall. */
  tcp_process_tlp_ack(sk: TcpSock): void {
    const { rx_ack } = sk;
    if (rx_ack.ack_seq === sk.tlp_high_seq && rx_ack.is_dupack && !rx_ack.has(FLAG_DATA_SACKED)) {
      sk.tlp_high_seq = null;
    } else if (after(rx_ack.ack_seq, sk.tlp_high_seq as number)) {
      sk.tlp_high_seq = null;
      if (rx_ack.has(FLAG_DSACKING_ACK)) return;
      k.tcp_init_cwnd_reduction(sk);
      sk.icsk_ca_state = 'CWR';
      k.tcp_end_cwnd_reduction(sk);
      k.tcp_try_keep_open(sk);
    }
  },
});
