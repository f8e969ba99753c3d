// The round trip as a receiver sees it. It sends nothing that it could time, but needs the figure to tune its buffer.

import { type Kernel, now, type SkBuff } from '@lab/kernel';
import { MS } from '@lab/sim';
import { before, seqAdd, seqDiff } from '@lab/wire';
import { tcp_time_stamp, type TcpSock } from '../tcp-sock.ts';

export const tcpRcvRtt = (_k: Kernel) => ({
  /** Takes a sample. One that is only an upper bound can lower the estimate, and never raises it. */
  tcp_rcv_rtt_update(sk: TcpSock, time: number, upperBound: boolean): void {
    const sample = Math.max(time, MS);
    if (sk.rcv_rtt === 0) sk.rcv_rtt = sample;
    else if (upperBound) sk.rcv_rtt = Math.min(sk.rcv_rtt, sample);
    else sk.rcv_rtt += (sample - sk.rcv_rtt) / 8;
  },
});

/** Times how long a whole window of data takes to come, which is a round trip at least. */
export function tcp_rcv_rtt_measure(k: Kernel, sk: TcpSock, rcv_nxt: number): void {
  const { rcv_rtt_est } = sk;
  if (rcv_rtt_est.time >= 0) {
    if (before(rcv_nxt, rcv_rtt_est.seq)) return;
    k.tcp_rcv_rtt_update(sk, now() - rcv_rtt_est.time, true);
  }
  rcv_rtt_est.seq = seqAdd(rcv_nxt, sk.rcv_wnd);
  rcv_rtt_est.time = now();
}

/** A full segment was probably let out by the ACK whose timestamp it echoes. */
export function tcp_rcv_rtt_measure_ts(k: Kernel, sk: TcpSock, skb: SkBuff): void {
  const { rcv_tsecr } = sk.rx_opt;
  if (rcv_tsecr !== 0 && skb.len >= sk.icsk_ack.rcv_mss)
    k.tcp_rcv_rtt_update(sk, seqDiff(tcp_time_stamp(), rcv_tsecr) * MS, false);
}
