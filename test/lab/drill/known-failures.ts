// The scripts for TCP and version 0 that our stack fails: the line at which each stops, and why.

export const KNOWN_FAILURES: Record<string, { line: number; cause: string }> = {
  'mptcp-v0/tcp_headers/tcp_cork_on_09.pkt': {
    line: 34,
    cause:
      'It needs GSO, which is off by default. Linux looks at the send buffer only before it starts an skb, and with GSO ' +
      'one skb takes at least two segments, so all 9,999 bytes go into the first. Without, an skb is one segment. The first ' +
      'fills the buffer of 4,608 bytes, and the write waits for an ACK that the script sends only after it.',
  },
};

const FIN_FIRST =
  "It expects the ACK of the last DATA_FIN before the subflow's FIN. In the recording `request-reply`, 6.1.195 sends the FIN first.";
const BACKUP_ECHOED =
  "It expects a join's backup flag to be echoed. In the recording `backup`, 6.1.195 counts the flag in the SYN and not in the SYN/ACK.";

/** The scripts for version 1 that a recording of Linux 6.1.195 contradicts. */
export const CONTRADICTED: typeof KNOWN_FAILURES = {
  'mptcp-v1/dss/dss_fin_retrans_established.pkt': { line: 26, cause: FIN_FIRST },
  'mptcp-v1/syscalls/connect_close_full.pkt': { line: 25, cause: FIN_FIRST },
  'mptcp-v1/mp_join/mp_join_server.pkt': { line: 26, cause: BACKUP_ECHOED },
  'mptcp-v1/syscalls/accept.pkt': { line: 26, cause: BACKUP_ECHOED },
  'mptcp-v1/syscalls/close_before_accept.pkt': {
    line: 21,
    cause:
      'It expects no ADD_ADDR before `accept`. In the recording `join-add-addr`, 6.1.195 starts the path manager from ' +
      '`subflow_syn_recv_sock`.',
  },
};
