// The uses of MPTCP that the paper's introduction names. On the stage `tcp` each is its own single-path counterpart.

export const USE_CASES = {
  'three-paths': `
description: A download over three equal paths is nearly three times as fast as over one
hosts: { client: {}, server: {} }
links:
  a: { between: [client, server], rate: 4Mbit, delay: 5ms }
  b: { between: [client, server], rate: 4Mbit, delay: 5ms }
  c: { between: [client, server], rate: 4Mbit, delay: 5ms }
flows:
  download: { client: client, server: server, send: 100B, reply: 2MB }
expect:
  - { stages: tcp, flows: { download: { goodput: { max: 3.86Mbit } } } } # one link, less the headers
  - { except: tcp, flows: { download: { goodput: { min: 10.43Mbit }, subflows: 3 } } } # 2.7 times that
`,
  'shared-bottleneck': `
description: Two coupled subflows meet one TCP flow at a bottleneck, and take about half of it
until: 20s
hosts:
  phone: { sysctl: { tcp_congestion_control: lia } }
  rival: {}
  server: {}
routers: [near, far]
links:
  wifi: { between: [phone, near], rate: 100Mbit, delay: 5ms, jitter: 2ms }
  cell: { between: [phone, near], rate: 100Mbit, delay: 5ms, jitter: 2ms }
  cable: { between: [rival, near], rate: 100Mbit, delay: 5ms, jitter: 2ms }
  bottleneck: { between: [near, far], rate: 6Mbit, delay: 20ms, queue: 25 }
  uplink: { between: [server, far], rate: 100Mbit, delay: 1ms }
flows: # more than either can send in the time
  multipath: { client: phone, server: server, send: 1GB }
  single: { client: rival, server: server, send: 1GB, protocol: tcp }
expect:
  - every: { complete: false, intact: true }
  - { except: upstream, every: { goodput: { min: 1.8Mbit } } } # Linux 6.1 does not couple its subflows
`,
  'congested-path': `
description: Coupled congestion control moves traffic from the path that loses 1% to the one that loses 0.25%
hosts:
  client: { sysctl: { tcp_congestion_control: lia } }
  server: {}
links:
  congested: { between: [client, server], rate: 100Mbit, delay: 25ms, loss: 1% }
  clear: { between: [client, server], rate: 100Mbit, delay: 25ms, loss: 0.25% }
flows:
  upload: { client: client, server: server, send: 12MB }
expect:
  except: [tcp, upstream] # Linux 6.1 does not couple its subflows
  links: { congested: { bytes: { max: 4.4MB } } } # a third, with its headers: uncoupled Reno's share
`,
  handover: `
description: A voice stream loses Wi-Fi and is told so; MPTCP goes on over 3G, while TCP scans and reconnects
hosts: { phone: {}, server: {} }
routers: [internet]
links:
  wifi: { between: [phone, internet], rate: 8Mbit, delay: 5ms }
  3g: { between: [phone, internet], rate: 2Mbit, delay: 40ms }
  uplink: { between: [server, internet], rate: 100Mbit, delay: 10ms }
flows:
  voice: { client: phone, server: server, send: 160B, repeat: 100, interval: 20ms, reconnect: 350ms }
events:
  - { at: 1s, link: wifi, state: down }
expect:
  - { stages: tcp, flows: { voice: { longest_gap: { min: 350ms }, reconnects: 1 } } }
  - { except: tcp, flows: { voice: { longest_gap: { max: 250ms }, reconnects: 0 } } }
`,
  'silent-handover': `
description: Wi-Fi fails without a notice; MPTCP moves the voice stream after one timeout, and TCP never does
hosts: { phone: {}, server: {} }
routers: [internet]
links:
  wifi: { between: [phone, internet], rate: 8Mbit, delay: 5ms }
  3g: { between: [phone, internet], rate: 2Mbit, delay: 40ms }
  uplink: { between: [server, internet], rate: 100Mbit, delay: 10ms }
flows:
  voice: { client: phone, server: server, send: 160B, repeat: 100, interval: 20ms, reconnect: 350ms }
events:
  - { at: 1s, link: wifi, loss: 100% }
expect:
  - { stages: tcp, flows: { voice: { error: ETIMEDOUT } } }
  - { except: [tcp, upstream], flows: { voice: { longest_gap: { min: 200ms, max: 400ms } } } } # no timeout is under 200 ms
  - { stages: upstream, flows: { voice: { longest_gap: { min: 400ms }, reconnects: 0 } } } # it waits for TCP's timer, then its own
`,
  backup: `
description: 3G is a backup, and carries no data until Wi-Fi fails
hosts: { phone: {}, server: {} }
routers: [internet]
links:
  wifi: { between: [phone, internet], rate: 4Mbit, delay: 5ms, queue: 20 }
  3g: { between: [phone, internet], rate: 2Mbit, delay: 40ms, backup: true }
  uplink: { between: [server, internet], rate: 100Mbit, delay: 10ms }
flows:
  download: { client: phone, server: server, send: 100B, reply: 500kB, reconnect: 350ms }
events:
  - { at: 800ms, link: wifi, state: down }
expect:
  - { stages: tcp, flows: { download: { reconnects: 1 } } }
  - { except: tcp, flows: { download: { reconnects: 0, subflows: 2 } } }
  - links: { 3g: { bytes: { max: 250kB } } }
`,
  fading: `
description: Wi-Fi fades as 3G clears, and then the other way round; MPTCP follows the better of the two
hosts:
  phone: {}
  server: { sysctl: { tcp_congestion_control: lia } }
links:
  wifi: { between: [phone, server], rate: 2Mbit, delay: 10ms, queue: 20 }
  3g: { between: [phone, server], rate: 200kbit, delay: 40ms, queue: 20, loss: 3% }
flows:
  download: { client: phone, server: server, send: 100B, reply: 1500kB }
events:
  - { at: 1s, over: 1s, link: wifi, rate: 200kbit, loss: 3% }
  - { at: 1s, over: 1s, link: 3g, rate: 2Mbit, loss: 0 }
  - { at: 5s, over: 1s, link: wifi, rate: 2Mbit, loss: 0 }
  - { at: 5s, over: 1s, link: 3g, rate: 200kbit, loss: 3% }
expect:
  - { stages: tcp, flows: { download: { goodput: { max: 1.3Mbit } } } }
  - { except: [tcp, upstream], flows: { download: { goodput: { min: 1.4Mbit } } } }
`,
  'multi-wifi': `
description: A walk past three access points, with a virtual interface for each while it is in range
hosts: { laptop: {}, server: {} }
routers: [internet]
links:
  ap1: { between: [laptop, internet], rate: 2Mbit, delay: 5ms, queue: 20 }
  ap2: { between: [laptop, internet], rate: 2Mbit, delay: 5ms, queue: 20, state: down }
  ap3: { between: [laptop, internet], rate: 2Mbit, delay: 5ms, queue: 20, state: down }
  uplink: { between: [server, internet], rate: 100Mbit, delay: 10ms }
flows:
  video: { client: laptop, server: server, reply: 5kB, repeat: 75, interval: 40ms, reconnect: 350ms }
events:
  - { at: 500ms, link: ap2, state: up }
  - { at: 1s, link: ap1, state: down }
  - { at: 1500ms, link: ap3, state: up }
  - { at: 2s, link: ap2, state: down }
expect:
  - { stages: tcp, flows: { video: { reconnects: 2, longest_gap: { min: 350ms } } } }
  - { except: tcp, flows: { video: { reconnects: 0, subflows: 3, longest_gap: { max: 250ms } } } }
`,
  'vm-migration': `
description: A virtual machine moves to another subnet between two queries, and its connection lives
hosts: { vm: {}, database: {} }
routers: [rack1, rack2, core]
links:
  before: { between: [vm, rack1], rate: 1Gbit, delay: 100us }
  after: { between: [vm, rack2], rate: 1Gbit, delay: 100us, state: down }
  up1: { between: [rack1, core], rate: 1Gbit, delay: 1ms }
  up2: { between: [rack2, core], rate: 1Gbit, delay: 1ms }
  storage: { between: [database, core], rate: 1Gbit, delay: 100us }
flows:
  queries: { client: vm, server: database, send: 200B, reply: 2kB, repeat: 40, interval: 25ms }
events:
  - { at: 500ms, link: before, state: down }
  - { at: 600ms, link: after, state: up }
expect:
  - { stages: tcp, flows: { queries: { error: ETIMEDOUT } } }
  - { except: [tcp, upstream], flows: { queries: { subflows: 2, longest_gap: { max: 150ms } } } }
  - { stages: upstream, flows: { queries: { subflows: 2 } } }
`,
  energy: `
description: On poor Wi-Fi a cellular burst saves energy for a large download, and wastes it for a small one
hosts:
  large: { screen: 1W }
  small: { screen: 1W }
  server: {}
links:
  large-wifi: { between: [large, server], rate: 500kbit, delay: 10ms, queue: 20, radio: wifi }
  large-cell: { between: [large, server], rate: 10Mbit, delay: 30ms, radio: lte }
  small-wifi: { between: [small, server], rate: 500kbit, delay: 10ms, queue: 20, radio: wifi }
  small-cell: { between: [small, server], rate: 10Mbit, delay: 30ms, radio: lte }
flows:
  album: { client: large, server: server, send: 100B, reply: 1500kB }
  page: { client: small, server: server, send: 100B, reply: 100kB }
expect:
  - { stages: tcp, energy: { large: { min: 25J }, small: { max: 5J } } }
  - { except: tcp, energy: { large: { max: 25J }, small: { min: 10J } } }
`,
  datacenter: `
description: In a fat tree, ECMP makes single paths collide; eight subflows each find the idle links
until: 3s
fat_tree:
  k: 4
  host: { sysctl: { mptcp_path_manager: ndiffports, mptcp_ndiffports: 8, tcp_congestion_control: lia } }
  link: { rate: 10Mbit, delay: 100us, queue: 50 }
  permutation: { send: 50MB } # more than any host can send in the time
expect:
  - every: { complete: false, intact: true }
  - { stages: tcp, mean: { goodput: { max: 6.5Mbit } } }
  - { except: [tcp, upstream], every: { subflows: 8 }, mean: { goodput: { min: 6.5Mbit } } }
`,
};
