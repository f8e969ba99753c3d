version: 1
description: Short replies, with a second path that is ten times as far
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 10Mbit, delay: 10ms }
  lte: { between: [client, server], rate: 20Mbit, delay: 100ms }
flows:
  pages:
    {
      client: client,
      server: server,
      send: 100B,
      reply: 40kB,
      repeat: 3,
      interval: 1s,
      sndbuf: 1MB,
      rcvbuf: 1MB,
    }
