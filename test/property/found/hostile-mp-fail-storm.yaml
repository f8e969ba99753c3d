# Each end answered the other's MP_FAIL, and the link made copies of both, so the run never ended.
version: 1
seed: 0
hosts:
  a:
    {
      stage: upstream,
      sysctl:
        {
          mptcp_checksum: true,
          mptcp_path_manager: ndiffports,
          mptcp_redirect: true,
          tcp_congestion_control: reno,
          tcp_rfc1337: true,
          tcp_moderate_rcvbuf: false,
          mptcp_version: 1,
        },
      endpoints: {},
    }
  b:
    {
      stage: userspace,
      sysctl:
        {
          mptcp_checksum: true,
          mptcp_scheduler: roundrobin,
          tcp_congestion_control: reno,
          mptcp_create_on_err: true,
          tcp_fack: false,
          tcp_challenge_ack_limit: 1,
          tcp_timestamps: false,
          mptcp_stale_loss_cnt: 0,
          mptcp_version: 1,
        },
      limits: { subflows: 8, add_addr_accepted: 8 },
    }
routers:
  - near
  - far
links:
  link0:
    {
      between: [a, near],
      rate: 1Gbit,
      delay: 68ms,
      queue: 20,
      mtu: 1280,
      duplicate: 20%,
      middleboxes:
        [{ type: rewrite-payload, count: 3, from: 87ms }, { type: coalesce, dss: none, from: 99ms }],
    }
  link1: { between: [near, far], rate: 100Mbit, delay: 1ms }
  link2: { between: [near, far], rate: 100Mbit, delay: 1ms }
  link3: { between: [b, far], rate: 100Mbit, delay: 1ms }
flows:
  flow0:
    {
      client: a,
      server: b,
      send: 4790,
      reply: 57863,
      ending: half-close,
      keepalive: 60s,
      start: 132ms,
      sndbuf: 10000,
      user_timeout: 3s,
      cork: true,
    }
  flow1:
    {
      client: a,
      server: b,
      send: 65536,
      reply: 65536,
      ending: half-close,
      start: 137ms,
      sndbuf: 1000,
      window_clamp: 70000,
      read_size: 1500,
      write_size: 100,
    }
events: []
