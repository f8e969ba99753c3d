version: 1
description: A long reply, where the near path is narrow and the far one wide
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 2Mbit, delay: 2ms, queue: 4 }
  lte: { between: [client, server], rate: 20Mbit, delay: 150ms }
flows:
  bulk: { client: client, server: server, send: 100B, reply: 1MB, sndbuf: 1MB, rcvbuf: 1MB }
