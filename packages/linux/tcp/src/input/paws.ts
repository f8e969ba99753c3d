// The peer's timestamps: the one that we echo, and the protection against wrapped sequence numbers (RFC 7323).

import { now, type SkBuff } from '@lab/kernel';
import { MS, SECOND } from '@lab/sim';
import { after, before, seqDiff, TCPHDR_RST } from '@lab/wire';
import type { TcpSock } from '../tcp-sock.ts';

/** After so long the peer's clock may have wrapped, and `ts_recent` says nothing. */
const TCP_PAWS_24DAYS = 24 * 24 * 3600 * SECOND;
/** By how many ticks a timestamp may be behind. */
const TCP_PAWS_WINDOW = 1;

/** Whether the timestamp in hand is no more than `ticks` older than `ts_recent`, or cannot be judged by it. */
const tcp_paws_check = (sk: TcpSock, ticks: number): boolean =>
  seqDiff(sk.ts_recent, sk.rx_opt.rcv_tsval) <= ticks ||
  sk.ts_recent === 0 ||
  now() - sk.ts_recent_stamp >= TCP_PAWS_24DAYS;

/** A duplicate ACK that has been overtaken changes nothing, and may still tell of a loss. */
function tcp_disordered_ack(sk: TcpSock, { cb, th }: SkBuff): boolean {
  const duplicate = cb.seq === cb.end_seq && cb.seq === sk.rcv_nxt && cb.ack_seq === sk.snd_una;
  const newWindow = after(cb.seq, sk.snd_wl1) || th.window << sk.snd_wscale > sk.snd_wnd;
  return duplicate && !newWindow && tcp_paws_check(sk, sk.icsk_rto / MS);
}

/** A segment with an old timestamp may be from an earlier turn of the sequence numbers. A RST is taken even so. */
export const tcp_paws_discard = (sk: TcpSock, skb: SkBuff): boolean =>
  sk.tstamp_ok &&
  sk.rx_opt.saw_tstamp &&
  !tcp_paws_check(sk, TCP_PAWS_WINDOW) &&
  !(skb.th.flags & TCPHDR_RST) &&
  !tcp_disordered_ack(sk, skb);

/** We echo the earliest segment that our next ACK covers. One with an unacceptable ACK must not set the clock. */
export function tcp_replace_ts_recent(sk: TcpSock, { cb }: SkBuff): void {
  if (!sk.rx_opt.saw_tstamp || after(cb.seq, sk.rcv_wup) || !tcp_paws_check(sk, 0)) return;
  if (after(cb.ack_seq, sk.snd_nxt) || before(cb.ack_seq, sk.snd_una)) return;
  sk.ts_recent = sk.rx_opt.rcv_tsval;
  sk.ts_recent_stamp = now();
}
