version: 1
description: The reader is so slow that the connection's window closes again and again
hosts: { client: {}, server: {} }
links:
  l0: { between: [client, server], rate: 10Mbit, delay: 10ms }
flows:
  flow: { client: client, server: server, send: 40kB, rcvbuf: 16kB, read_size: 8kB, read_pause: 2s }
