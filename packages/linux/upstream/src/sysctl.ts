/** Those that only this implementation has. */
export const UPSTREAM_SYSCTLS = {
  /** After so many of the connection's timeouts without an ACK, a subflow is passed over. 0 means never. */
  mptcp_stale_loss_cnt: 4,
  /** Whether the peer may join at the address and port of the first subflow. */
  mptcp_allow_join_initial_addr_port: true,
};

type UpstreamSysctl = typeof UPSTREAM_SYSCTLS;

interface SharedSysctl {
  mptcp_enabled: boolean;
  mptcp_checksum: boolean;
  /** In seconds. 0 means that an announcement is never repeated. */
  mptcp_add_addr_timeout: number;
}

declare module '@lab/kernel' {
  interface Sysctl extends UpstreamSysctl, SharedSysctl {}
}
