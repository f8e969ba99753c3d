version: 1
description: A download over a path that loses packets, for the hunt
copy_rate: 8Gbit
hosts:
  client: {}
  server: { sysctl: { mptcp_scheduler: default } } # so that your scheduler does not change the timing
links:
  wifi: { between: [client, server], delay: 10ms, loss: 2% }
  lte: { between: [client, server], delay: 20ms }
flows:
  download: { client: client, server: server, send: 100B, reply: 100kB }
