// What an application can ask about its connection: TCP_INFO, and how much its queues hold.

import { type Errno, isConnecting, type Kernel, now, type SockState } from '@lab/kernel';
import { MS } from '@lab/sim';
import { seqAdd, seqDiff } from '@lab/wire';
import { TCP_ECN_OK, TCP_ECN_SEEN } from '../congestion/ecn.ts';
import { tcp_bound_to_half_wnd } from '../output/write.ts';
import { backedOffRto, TCP_INFINITE_SSTHRESH, type TcpSock } from '../tcp-sock.ts';

/** Linux numbers them from 1. */
const STATES: readonly SockState[] = [
  ...(['ESTABLISHED', 'SYN_SENT', 'SYN_RECV', 'FIN_WAIT1', 'FIN_WAIT2', 'TIME_WAIT'] as const),
  ...(['CLOSE', 'CLOSE_WAIT', 'LAST_ACK', 'LISTEN', 'CLOSING'] as const),
];
const CA_STATES = ['Open', 'Disorder', 'CWR', 'Recovery', 'Loss'];
const TCPI_OPT_TIMESTAMPS = 1;
const TCPI_OPT_SACK = 2;
const TCPI_OPT_WSCALE = 4;
const TCPI_OPT_ECN = 8;
const TCPI_OPT_ECN_SEEN = 16;
/** Linux's own TCP_INFINITE_SSTHRESH. */
const NO_SSTHRESH = 0x7fffffff;

const usecs = (time: number): number => Math.round(time / 1000);

/** The milliseconds since a moment. What has never happened counts from the start of time. */
const msecsSince = (time: number): number => Math.floor((now() - Math.max(time, 0)) / MS);

/** The size of a segment, without regard to options that only some segments have. */
export const reportedMss = (sk: TcpSock): number =>
  sk.max_window > 0 ? tcp_bound_to_half_wnd(sk, sk.mss_cache + sk.ext_option_len) : sk.mss_cache;

/** The bytes in the receive queue. */
export function unreadBytes(sk: TcpSock): number {
  const last = sk.sk_receive_queue.peek_tail();
  return last ? seqDiff(seqAdd(last.cb.seq, last.len), sk.copied_seq) : 0;
}

/** struct tcp_info. The `last_` fields are in milliseconds, and the other times in microseconds. */
export interface TcpInfo {
  tcpi_state: number;
  tcpi_ca_state: number;
  tcpi_retransmits: number;
  tcpi_probes: number;
  tcpi_backoff: number;
  tcpi_options: number;
  tcpi_snd_wscale: number;
  tcpi_rcv_wscale: number;
  tcpi_rto: number;
  tcpi_ato: number;
  tcpi_snd_mss: number;
  tcpi_rcv_mss: number;
  tcpi_unacked: number;
  tcpi_sacked: number;
  tcpi_lost: number;
  tcpi_retrans: number;
  tcpi_fackets: number;
  tcpi_last_data_sent: number;
  tcpi_last_data_recv: number;
  tcpi_last_ack_recv: number;
  tcpi_pmtu: number;
  tcpi_rcv_ssthresh: number;
  tcpi_rtt: number;
  tcpi_rttvar: number;
  tcpi_snd_ssthresh: number;
  tcpi_snd_cwnd: number;
  tcpi_advmss: number;
  tcpi_reordering: number;
  tcpi_rcv_rtt: number;
  tcpi_rcv_space: number;
  tcpi_total_retrans: number;
}

export const tcpInfo = (_k: Kernel) => ({
  /** Describes a socket for TCP_INFO. A listener gives its accept queue's length and limit in place of two counts. */
  tcp_get_info(sk: TcpSock): TcpInfo {
    const listening = sk.sk_state === 'LISTEN';
    const scaled = sk.wscale_ok;
    return {
      tcpi_state: STATES.indexOf(sk.sk_state) + 1,
      tcpi_ca_state: CA_STATES.indexOf(sk.icsk_ca_state),
      tcpi_retransmits: sk.icsk_retransmits,
      tcpi_probes: sk.icsk_probes_out,
      tcpi_backoff: sk.icsk_backoff,
      tcpi_options:
        (sk.tstamp_ok ? TCPI_OPT_TIMESTAMPS : 0) |
        (sk.sack_ok ? TCPI_OPT_SACK : 0) |
        (scaled ? TCPI_OPT_WSCALE : 0) |
        (sk.ecn_flags & TCP_ECN_OK ? TCPI_OPT_ECN : 0) |
        (sk.ecn_flags & TCP_ECN_SEEN ? TCPI_OPT_ECN_SEEN : 0),
      tcpi_snd_wscale: sk.snd_wscale,
      tcpi_rcv_wscale: scaled ? sk.rcv_wscale : 0,
      tcpi_rto: usecs(backedOffRto(sk)),
      tcpi_ato: usecs(sk.icsk_ack.ato),
      tcpi_snd_mss: reportedMss(sk),
      tcpi_rcv_mss: sk.icsk_ack.rcv_mss,
      tcpi_unacked: listening ? sk.icsk_accept_queue.length : sk.packets_out,
      tcpi_sacked: listening ? sk.sk_max_ack_backlog : sk.sacked_out,
      tcpi_lost: sk.lost_out,
      tcpi_retrans: sk.retrans_out,
      tcpi_fackets: sk.fackets_out,
      tcpi_last_data_sent: msecsSince(sk.lsndtime),
      tcpi_last_data_recv: msecsSince(sk.icsk_ack.lrcvtime),
      tcpi_last_ack_recv: msecsSince(sk.rcv_tstamp),
      tcpi_pmtu: sk.sk_dst_cache?.mtu ?? 0,
      tcpi_rcv_ssthresh: sk.rcv_ssthresh === TCP_INFINITE_SSTHRESH ? sk.rcv_wnd : sk.rcv_ssthresh,
      tcpi_rtt: usecs(sk.srtt),
      tcpi_rttvar: usecs(sk.mdev),
      tcpi_snd_ssthresh: sk.snd_ssthresh === TCP_INFINITE_SSTHRESH ? NO_SSTHRESH : sk.snd_ssthresh,
      tcpi_snd_cwnd: sk.snd_cwnd,
      tcpi_advmss: sk.advmss,
      tcpi_reordering: sk.reordering,
      tcpi_rcv_rtt: usecs(sk.rcv_rtt),
      tcpi_rcv_space: sk.rcvq_space.space,
      tcpi_total_retrans: sk.total_retrans,
    };
  },

  /** How many bytes can be read, are unacknowledged or are unsent, and whether the urgent byte is next. Takes no lock. */
  tcp_ioctl(sk: TcpSock, request: string): number | Errno {
    const toMark = sk.urg_data === null ? Infinity : seqDiff(sk.urg_seq, sk.copied_seq);
    const count = (bytes: number): number | Errno =>
      sk.sk_state === 'LISTEN' ? 'EINVAL' : isConnecting(sk) ? 0 : bytes;
    switch (request) {
      case 'SIOCINQ':
        return count(Math.min(unreadBytes(sk), sk.SOCK_URGINLINE ? Infinity : toMark));
      case 'SIOCOUTQ':
        return count(seqDiff(sk.write_seq, sk.snd_una));
      case 'SIOCOUTQNSD':
        return count(seqDiff(sk.write_seq, sk.snd_nxt));
      case 'SIOCATMARK':
        return Number(toMark === 0);
      default:
        return 'ENOTTY';
    }
  },
});
