version: 1
description: A download to a slow reader, in which one link loses a segment and the other all data for half a second
hosts:
  client: {}
  server: {}
links:
  slow:
    between: [client, server]
    rate: 4Mbit
    delay: 20ms
    middleboxes: [{ type: drop, sender: server, match: DATA, nth: 3 }]
  fast:
    between: [client, server]
    rate: 20Mbit
    delay: 2ms
    middleboxes: [{ type: drop, sender: server, match: DATA, until: 500ms }]
flows:
  download:
    {
      client: client,
      server: server,
      reply: 60kB,
      write_size: 10kB,
      read_size: 4kB,
      read_pause: 150ms,
      rcvbuf: 256kB,
    }
