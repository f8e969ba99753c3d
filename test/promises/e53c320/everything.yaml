# Every key of version 1, but for fat trees, which the built-in datacenter has.
version: 1
description: All the keys at once
seed: 7
until: 2min
copy_rate: 1Gbit
hosts:
  phone:
    stage: legacy
    screen: 800mW
    sysctl:
      mptcp_enabled: 1
      mptcp_checksum: on
      mptcp_version: 0
      mptcp_path_manager: fullmesh
      mptcp_ndiffports: 2
      mptcp_scheduler: roundrobin
      mptcp_syn_retries: 3
      mptcp_redirect: false
      tcp_congestion_control: lia
      tcp_rmem: 4096 87380 6291456
      tcp_wmem: 4096 16384 4194304
      tcp_low_latency: 0
      tcp_sack: 1
      tcp_timestamps: 1
      tcp_window_scaling: 1
      tcp_syn_retries: 6
      tcp_retries2: 15
      somaxconn: 128
  server: {}
  laptop: {}
routers: [gateway]
links:
  wifi: &link
    between: [phone, server]
    rate: 1.25MB/s
    delay: 10 ms
    queue: 100
    loss: 0.5%
    duplicate: 0.1%
    reorder: 0.1%
    jitter: 200us
    mtu: 1500
    family: ipv4
    state: up
    middleboxes:
      - { type: nat }
      - { type: rewrite-seq }
      - { type: drop, match: [DATA], sender: server, from: 70ms, until: 1s, count: 1 }
  lte:
    <<: *link
    rate: 6 Mbps
    backup: true
    radio: { like: lte, tail: 2s, hold: 100ms, wakeup: 260ms, wakeup_power: 1.2W, active_power: 1W, power_per_mbit: 50mW, tail_power: 1W }
    middleboxes:
      - { type: split, size: 1000B, dss: first, from: 100s }
      - { type: coalesce, wait: 10ms, dss: none, from: 100s }
      - { type: strip-options, from: 100s }
      - { type: drop-options, from: 100s }
      - { type: rewrite-payload, from: 100s }
  lan: { between: [laptop, gateway], family: ipv6 }
  wan: { between: [gateway, server], family: ipv6 }
flows:
  fetch: { client: phone, server: server, send: 1kB, reply: 0.1 MiB, rcvbuf: 256KiB, sndbuf: 256KiB, read_size: 8kB, write_size: 8000, read_pause: 1ms }
  voice: { client: laptop, server: server, protocol: tcp, send: 160B, repeat: 5, interval: 20ms, start: 0.010s, reconnect: 2s }
events:
  - { at: 50ms, link: wifi, rate: 4Mbit, delay: 15ms, over: 20ms }
  - { at: 60ms, link: lte, backup: false }
  - { at: 20s, link: lte, new_address: phone }
  - { at: 21s, link: lte, state: down }
  - { at: 22s, host: phone, stage: refactored, sysctl: { mptcp_scheduler: default } }
expect:
  - flows: { fetch: { protocol: mptcp, error: null, intact: true, complete: true, sent: 1kB, replied: { min: 1B }, seconds: { max: 20s } } }
    every: { goodput: { min: 1kbit }, longest_gap: { max: 10s }, latency: { max: 20s }, reconnects: 0 }
    mean: { subflows: { min: 1 } }
    links: { wifi: { packets: { min: 1 }, bytes: { min: 1B }, drops: { max: 100 } } }
    energy: { phone: { min: 1mJ } }
  - { stages: [legacy], except: [tcp], host: phone, calls: [tcp_v4_rcv >> sk_clone_lock], never: [mptcp_v4_connect] }
