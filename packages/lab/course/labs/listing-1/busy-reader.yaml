version: 1
description: Copying is slow, so both subflows get data while the reader holds the meta's lock
copy_rate: 2Mbit
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], delay: 10ms }
  lte: { between: [client, server], delay: 10ms }
flows:
  download: { client: client, server: server, send: 100B, reply: 100kB }
