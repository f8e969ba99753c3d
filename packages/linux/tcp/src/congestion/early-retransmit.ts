// Early retransmit (RFC 5827). Two or three segments can never draw three duplicate ACKs, so there one will do.
// `tcp_early_retrans` 1 retransmits at once; 2 and 3 first wait a quarter of a round trip, in case it is reordering.

import { type Kernel, now } from '@lab/kernel';
import { MS } from '@lab/sim';
import { FLAG_ECE } from '../input/ack-flags.ts';
import { TCP_FASTRETRANS_THRESH, type TcpSock } from '../tcp-sock.ts';

export function tcp_enable_early_retrans(sk: TcpSock): void {
  const { tcp_early_retrans, tcp_reordering } = sk.net.sysctl;
  sk.do_early_retrans =
    tcp_early_retrans > 0 && tcp_early_retrans < 4 && tcp_reordering === TCP_FASTRETRANS_THRESH;
}

export const tcpEarlyRetransmit = (k: Kernel) => ({
  /** Whether a short flight has a hole, no new data can follow it, and we are not to wait. */
  earlyRetransmitDue(sk: TcpSock): boolean {
    const { packets_out, sacked_out } = sk;
    if (!sk.do_early_retrans || sk.retrans_out > 0 || packets_out > TCP_FASTRETRANS_THRESH) return false;
    if (sacked_out === 0 || sacked_out >= packets_out || k.tcp_may_send_now(sk)) return false;
    return !k.tcp_pause_early_retransmit(sk);
  },

  /** Sets the timer for the wait. False if there is to be none, or the timeout would come first. */
  tcp_pause_early_retransmit(sk: TcpSock): boolean {
    if (sk.net.sysctl.tcp_early_retrans < 2 || sk.srtt === 0 || sk.rx_ack.has(FLAG_ECE)) return false;
    const delay = Math.max(sk.srtt / 4, 2 * MS);
    if (sk.icsk_retransmit_timer.expires <= now() + delay) return false;
    k.inet_csk_reset_xmit_timer(sk, 'EARLY_RETRANS', delay);
    return true;
  },

  /** The wait is over, and no ACK has filled the hole. Under the socket's lock. */
  tcp_resume_early_retransmit(sk: TcpSock): void {
    k.tcp_rearm_rto(sk);
    if (!sk.do_early_retrans) return;
    k.tcp_enter_recovery(sk);
    k.tcp_update_scoreboard(sk);
    k.tcp_xmit_retransmit_queue(sk);
  },
});
