// The scripts for TCP and version 0 that our stack fails: the line at which each stops, and why.

export const KNOWN_FAILURES: Record<string, { line: number; cause: string }> = {
  'mptcp-v0/tcp_headers/tcp_cork_on_09.pkt': {
    line: 34,
    cause:
      'SO_SNDBUF leaves room for one segment of 5,000 bytes, so the write of 9,999 waits for an ACK that the script sends only after it.',
  },
};
