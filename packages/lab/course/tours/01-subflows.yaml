version: 1
title: One connection, many paths
part: Introduction and Figure 1
summary: Why MPTCP exists, which sockets it needs, and how the DSS option ties its two sequence spaces together.
minutes: 10
labs: [sockets, sequence-spaces]

scenarios:
  two-links: |
    version: 1
    description: A download spreads over a fast link and a slow one
    hosts: { client: {}, server: {} }
    links:
      wifi: { between: [client, server], rate: 8Mbit, delay: 10ms }
      lte: { between: [client, server], rate: 6Mbit, delay: 15ms }
    flows:
      download: { client: client, server: server, send: 1kB, reply: 150kB }

scenario: two-links
left: tcp
right: legacy
side: right

stops:
  - title: A call that outlives its Wi-Fi
    scenario: handover
    tab: plots
    plot: sequence
    event: last packet sent link:wifi host:phone
    beside: last packet sent link:wifi host:phone before 2nd sys_connect
    text: >
      A phone sends a voice stream, and loses Wi-Fi after one second. With TCP, on the left, the stream stops
      until the application has connected again, because a TCP connection is tied to one pair of addresses.
      With Multipath TCP (MPTCP), on the right, the same connection goes on over 3G.
    note: The paper counts 350 ms for finding another access point, and says that a call suffers from 250 ms on.
    claims:
      has: packet sent link:3g DATA
      lacks: 2nd sys_connect
      other: { has: 2nd sys_connect }

  - title: The meta, the master and a subflow
    event: tcp_send_ack after state subflow ESTABLISHED host:client
    host: client
    text: >
      The application holds one descriptor, whose sock is the meta. The meta sends no packets itself: each
      path has a TCP connection of its own, a subflow, and the first subflow is called the master. So the
      application sees an ordinary socket, while paths come and go beneath it.
    note: A `struct socket` is what a descriptor points at. A sock is the protocol's state behind it.
    claims:
      socks: [meta, master, subflow]
      values: { meta fd: 3, master link: wifi, subflow link: lte, subflow state: ESTABLISHED }

  - title: Each subflow looks like TCP
    tab: packets
    event: packet sent SYN MP_JOIN host:client
    text: >
      The second subflow, A2, opens with a SYN of its own over LTE. Only the option MP_JOIN tells the server
      that it belongs to connection A.
    question: Why not simply send some of the first subflow's packets over LTE?
    answer: >
      Firewalls and NATs on that path would see data without a handshake, and with holes in its sequence
      numbers. Many drop such packets.
    claims:
      stack: mptcp_init4_subsockets >> tcp_connect >> ip_local_out
      has: packet sent link:lte SYN MP_JOIN

  - title: 'Figure 1: the Data Sequence Signal'
    tab: packets
    open: packet
    event: packet sent link:lte DSS DATA host:server
    text: >
      This is the first data on the second subflow, so its `seq` is 1, though the download is well under way.
      The DSS option says where these bytes belong in the whole stream. Its mapping has the four fields of
      Figure 1: the data sequence number (DSN), the subflow's sequence number, a length and a checksum.
    question: Why does the mapping need a checksum, when TCP has one?
    answer: A middlebox that rewrites the payload mends TCP's checksum. It does not know of this one, so the change is noticed.
    claims:
      stack: mptcp_write_xmit >> tcp_transmit_skb(subflow) >> ip_local_out
      values: { subflow snd_una: 1 }

  - title: Two sequence spaces
    tab: values
    event: mptcp_data_ready subflow host:client
    text: >
      That segment has arrived, so the subflow's `rcv_nxt`, the next byte that it expects, is 1429. The meta's
      `rcv_nxt` is far larger, because it counts the whole stream. Each subflow must number its own bytes
      without holes, so one count cannot serve both.
    claims:
      role: subflow
      values: { subflow rcv_nxt: 1429, meta rcv_nxt: 51409 }

  - title: The meta restores the order
    tab: queues
    host: client
    event: 3rd enqueue meta out_of_order host:client
    text: >
      Each chip is an skb, the kernel's buffer for one packet. Three wait in the meta's out-of-order queue,
      though no subflow has lost anything. They were in order on their own subflow, but earlier bytes of the
      stream are still on their way over the other path.
    claims:
      role: meta
      values: { meta out_of_order: 3, master out_of_order: 0, subflow out_of_order: 0 }
      lacks: enqueue out_of_order -meta

  - title: The price, and the paper's problem
    scenario: connect
    tab: footprint
    measure: plainTcpTests
    event: sys_connect
    text: >
      The original implementation, `legacy`, is written into TCP's own functions. This chart counts how often
      TCP's code asks about MPTCP during one short connection that does not even use it. Linux's maintainers
      must keep that code fast and readable, so the paper takes MPTCP out of it, one stage at a time.
    note: The bars are the stages in the order of the following tours. They are counts in a model, and say nothing of CPU cycles.
    claims:
      count: 161
      other: { count: 0 }
