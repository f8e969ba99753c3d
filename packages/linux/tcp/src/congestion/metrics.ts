// What a sender believes of the path when the handshake is over. Linux also remembers earlier connections; we do not.

import { type Kernel, now } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import { TCP_INFINITE_SSTHRESH, TCP_INIT_CWND, type TcpSock } from '../tcp-sock.ts';
import { tcp_enable_early_retrans } from './early-retransmit.ts';

/** The timeout after a handshake that could not be timed (RFC 6298, section 5.7). */
const TCP_TIMEOUT_FALLBACK = 3 * SECOND;

export const tcpMetrics = (_k: Kernel) => ({
  /** Starts congestion control afresh. One lost SYN says little, but after two it starts from one segment (RFC 6928). */
  tcp_init_metrics(sk: TcpSock): void {
    sk.snd_cwnd = sk.total_retrans > 1 ? 1 : TCP_INIT_CWND;
    sk.snd_ssthresh = TCP_INFINITE_SSTHRESH;
    sk.snd_cwnd_stamp = sk.lsndtime = now();
    sk.high_seq = sk.max_packets_seq = sk.snd_nxt;
    sk.icsk_ca_state = 'Open';
    sk.undo_marker = null;
    sk.retrans_stamp = Infinity;
    sk.reordering = sk.net.sysctl.tcp_reordering;
    sk.fack_ok = sk.net.sysctl.tcp_fack;
    tcp_enable_early_retrans(sk);
    if (sk.srtt > 0) return;
    sk.icsk_rto = TCP_TIMEOUT_FALLBACK;
    sk.icsk_backoff = 0;
  },
});
