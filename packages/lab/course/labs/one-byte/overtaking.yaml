version: 1
description: A download in which the second subflow's data overtakes the first's
hosts:
  client: {}
  server: {}
links:
  slow: { between: [client, server], rate: 4Mbit, delay: 20ms }
  fast: { between: [client, server], rate: 20Mbit, delay: 2ms }
flows:
  download: { client: client, server: server, reply: 60kB, write_size: 10kB, read_size: 4kB }
