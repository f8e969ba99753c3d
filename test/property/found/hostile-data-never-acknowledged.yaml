# The only path that is left strips the mappings, and the peer keeps opening subflows on it. The sender repeated its
# data for ever.
version: 1
seed: 0
hosts:
  a:
    {
      stage: upstream,
      sysctl:
        { mptcp_checksum: true, tcp_congestion_control: olia, tcp_window_scaling: false, mptcp_version: 1 },
      offloads: { gso: true },
    }
  b:
    {
      stage: new-recv,
      sysctl:
        {
          mptcp_checksum: true,
          tcp_congestion_control: lia,
          mptcp_create_on_err: true,
          tcp_tw_reuse: true,
          tcp_fack: false,
          tcp_frto: 0,
          mptcp_version: 1,
        },
    }
links:
  link0:
    {
      between: [b, a],
      rate: 10Mbit,
      delay: 70ms,
      queue: 100,
      mtu: 1280,
      middleboxes:
        [
          { type: nat, timeout: 300ms, from: 65ms },
          { type: rewrite-payload, count: 3, sender: a, from: 71ms },
        ],
    }
  link1:
    {
      between: [b, a],
      rate: 100Mbit,
      mtu: 576,
      middleboxes: [{ type: strip-options, match: DSS, from: 54ms }],
    }
  link2:
    {
      between: [a, b],
      rate: 2Mbit,
      queue: 20,
      family: ipv6,
      backup: true,
      middleboxes:
        [{ type: nat, timeout: 300ms, from: 421ms }, { type: drop, match: RST, sender: b, from: 16ms }],
    }
flows:
  flow0:
    {
      client: b,
      server: a,
      send: 241413,
      reply: 1981,
      ending: abort,
      keep_listening: true,
      window_clamp: 3000,
      repeat: 3,
    }
  flow1: { client: a, server: b, send: 1209, reply: 4497, keepalive: 10s, start: 133ms, sndbuf: 10000 }
events:
  - at: 122ms
    link: link1
    delay: 60ms
  - at: 1244ms
    link: link0
    state: down
  - at: 57ms
    link: link1
    rate: 1Mbit
  - at: 1102ms
    host: b
    stage: upstream
