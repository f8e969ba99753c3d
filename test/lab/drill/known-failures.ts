// The scripts for TCP and version 0 that our stack fails: the line at which each stops, and why.

export const KNOWN_FAILURES: Record<string, { line: number; cause: string }> = {
  'mptcp-v0/tcp_headers/tcp_cork_on_09.pkt': {
    line: 34,
    cause:
      'Segmentation offload is not modelled. Linux looks at the send buffer only before it starts an skb, and with GSO ' +
      'one skb takes at least two segments, so all 9,999 bytes go into the first. Here an skb is one segment. The first ' +
      'fills the buffer of 4,608 bytes, and the write waits for an ACK that the script sends only after it.',
  },
};
