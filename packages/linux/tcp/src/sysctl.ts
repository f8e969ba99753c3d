/** The least, the first and the largest size of a buffer, in bytes. */
export type BufferSizes = readonly [number, number, number];

export const TCP_SYSCTLS = {
  tcp_congestion_control: 'reno',
  tcp_rmem: [4096, 87380, 6291456] as BufferSizes,
  tcp_wmem: [4096, 16384, 4194304] as BufferSizes,
  tcp_moderate_rcvbuf: true,
  tcp_low_latency: false,
  tcp_sack: true,
  tcp_timestamps: true,
  tcp_window_scaling: true,
  tcp_syn_retries: 6,
  tcp_retries2: 15,
  tcp_orphan_retries: 0,
  tcp_reordering: 3,
  tcp_fack: true,
  tcp_dsack: true,
  tcp_early_retrans: 3,
  tcp_frto: 2,
  tcp_ecn: 2,
  tcp_slow_start_after_idle: true,
  tcp_challenge_ack_limit: 100,
  /** In seconds, as are the next two. */
  tcp_keepalive_time: 7200,
  tcp_keepalive_intvl: 75,
  tcp_fin_timeout: 60,
  tcp_keepalive_probes: 9,
  tcp_rfc1337: false,
  tcp_tw_reuse: false,
};
type TcpSysctl = typeof TCP_SYSCTLS;

declare module '@lab/kernel' {
  interface Sysctl extends TcpSysctl {}
}
