version: 1
description: A short download over two paths, without DSS checksums, through a middlebox that splits segments
hosts:
  client: { sysctl: { mptcp_checksum: 0 } }
  server: { sysctl: { mptcp_checksum: 0 } }
links:
  wifi: { between: [client, server], rate: 10Mbit, delay: 10ms }
  lte:
    between: [client, server]
    rate: 10Mbit
    delay: 1ms
    middleboxes: [{ type: split, size: 800B, dss: first }]
flows:
  download: { client: client, server: server, send: 100B, reply: 40kB }
until: 2s
