// The scripts for TCP and version 0 that our stack fails: the line at which each stops, and why.

export const KNOWN_FAILURES: Record<string, { line: number; cause: string }> = {
  'mptcp-v0/tcp_headers/tcp_cork_on_09.pkt': { line: 34, cause: 'The write blocks.' },
};
