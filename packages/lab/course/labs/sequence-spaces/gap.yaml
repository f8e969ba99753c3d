version: 1
description: A download without DSS checksums, in which one subflow loses a segment
hosts:
  client: { sysctl: { mptcp_checksum: 0 } }
  server: { sysctl: { mptcp_checksum: 0 } }
links:
  wifi:
    between: [client, server]
    middleboxes: [{ type: drop, sender: server, match: DATA, nth: 6 }]
  lte: { between: [client, server], delay: 1ms }
flows:
  download: { client: client, server: server, send: 100B, reply: 40kB }
until: 2s
