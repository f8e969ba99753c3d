export const MPTCP_SYSCTLS = {
  mptcp_enabled: true,
  mptcp_checksum: true,
  mptcp_version: 0,
  mptcp_path_manager: 'fullmesh',
  mptcp_scheduler: 'default',
  /** After this many timeouts the SYN goes without MP_CAPABLE. */
  mptcp_syn_retries: 3,
  /** How many subflows `ndiffports` wants. */
  mptcp_ndiffports: 2,
  /** `fullmesh` opens a subflow again that was reset or has timed out. Later releases call it `create_on_err`. */
  mptcp_create_on_err: false,
  /** Seconds after which `fullmesh` repeats an ADD_ADDR; 0 for two timeouts. Today's Linux calls it `add_addr_timeout`. */
  mptcp_add_addr_timeout: 0,
  /** Where IPPROTO_MPTCP exists: applications that ask for TCP get MPTCP. */
  mptcp_redirect: false,
};
type MptcpSysctl = typeof MPTCP_SYSCTLS;

declare module '@lab/kernel' {
  interface Sysctl extends MptcpSysctl {}
}
