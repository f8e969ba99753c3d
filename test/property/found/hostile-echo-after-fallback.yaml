# The receiver falls back on unmapped data, and then an ADD_ADDR comes. Its echo made the sender think that MPTCP
# goes on, and send the data again.
version: 1
seed: 0
hosts:
  a: { stage: upstream, sysctl: { mptcp_checksum: true, mptcp_version: 0 } }
  b: { stage: fallback-switch, sysctl: { mptcp_checksum: true, mptcp_version: 1 } }
links:
  link0: { between: [a, b], delay: 0ms, middleboxes: [{ type: coalesce, dss: none }] }
  link1: { between: [a, b] }
  link2:
    {
      between: [a, b],
      loss: 1%,
      mtu: 576,
      jitter: 8ms,
      duplicate: 20%,
      middleboxes: [{ type: rewrite-payload, count: 3, sender: a, from: 562ms, until: 1503ms }],
    }
flows:
  flow0:
    {
      client: b,
      server: a,
      send: 0,
      reply: 279642,
      protocol: tcp,
      start: 151ms,
      sndbuf: 10000,
      window_clamp: 70000,
    }
  flow1: { client: a, server: b, send: 4789, reply: 1046, start: 163ms, sndbuf: 1000 }
events:
  - at: 5ms
    link: link1
    state: down
