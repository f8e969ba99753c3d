# One megabyte over a link that is fast enough for packets to follow each other closely.
hosts:
  client: { offloads: true }
  server: { offloads: true }
links:
  wire: { between: [client, server], rate: 1Gbit, delay: 200us, queue: 1000 }
flows:
  upload: { client: client, server: server, send: 1MB }
