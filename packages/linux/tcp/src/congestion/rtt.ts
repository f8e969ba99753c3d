// The round-trip time, and the timeout that follows from it (RFC 6298).

import { type Kernel, now, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { seqDiff } from '@lab/wire';
import { backedOffRto, TCP_RTO_MAX, TCP_RTO_MIN, tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';

/** Whether the retransmit timer is set for something that comes before a timeout. */
export const timerIsLent = ({ icsk_pending }: TcpSock): boolean =>
  icsk_pending === 'LOSS_PROBE' || icsk_pending === 'EARLY_RETRANS';

export const tcpRtt = (k: Kernel) => ({
  /** Takes a sample. Without one (`rtt` is negative), the echoed timestamp tells which sending was answered. */
  tcp_ack_update_rtt(sk: TcpSock, rtt: number): void {
    const { rcv_tsecr } = sk.rx_opt;
    const sample = rtt < 0 && rcv_tsecr !== 0 ? seqDiff(tcp_time_stamp(), rcv_tsecr) * MS : rtt;
    if (sample < 0) return;
    k.tcp_rtt_estimator(sk, sample);
    k.tcp_set_rto(sk);
    sk.icsk_backoff = 0;
  },

  /** Smooths the round-trip time and its deviation. */
  tcp_rtt_estimator(sk: TcpSock, sample: number): void {
    if (sk.srtt === 0) {
      sk.srtt = Math.max(1, sample);
      sk.mdev = sample / 2;
    } else {
      sk.mdev += (Math.abs(sample - sk.srtt) - sk.mdev) / 4;
      sk.srtt += (sample - sk.srtt) / 8;
    }
  },

  /** Sets the timeout. Linux puts its floor under the deviation, not under the sum. */
  tcp_set_rto(sk: TcpSock): void {
    if (sk.srtt > 0) sk.icsk_rto = Math.min(sk.srtt + Math.max(4 * sk.mdev, TCP_RTO_MIN), TCP_RTO_MAX);
  },

  /** Restarts the retransmit timer, or stops it if nothing is outstanding. The wait for a probe counts towards it. */
  tcp_rearm_rto(sk: TcpSock): void {
    if (sk.packets_out === 0) return k.inet_csk_clear_xmit_timer(sk);
    const rto = backedOffRto(sk);
    const waited = timerIsLent(sk) ? now() - (sk.sk_write_queue.peek() as SkBuff).cb.when : 0;
    k.inet_csk_reset_xmit_timer(sk, 'RETRANS', waited < rto ? rto - waited : rto);
  },
});
