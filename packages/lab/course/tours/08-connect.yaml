version: 1
title: A layer of its own
part: Figure 4
summary: With `IPPROTO_MPTCP` a system call reaches MPTCP first, and MPTCP calls TCP. The path of `connect` shows it.
minutes: 7
labs: [sockets, allocation]

scenario: connect
left: legacy
right: early-alloc
side: right
host: client

stops:
  - title: The protocol's number picks a table
    tab: calls
    filter: host:client only:sys_socket only:inet_create only:*_v4_init_sock only:sock_create_kern
    event: mptcp_v4_init_sock host:client
    text: >
      `inet_create` looks up the protocol that the application has asked for, and calls its `sk_prot->init`.
      On the right that is `mptcp_v4_init_sock`, which goes through `inet_create` once more to make a TCP
      socket. MPTCP is now a user of TCP, as NFS is.
    note: '`IPPROTO_MPTCP` is `IPPROTO_TCP` with one more bit. It never appears on the wire, where a subflow is TCP.'
    claims:
      stack: sys_socket >> inet_create > mptcp_v4_init_sock
      has: mptcp_v4_init_sock > sock_create_kern >> inet_create > tcp_v4_init_sock
      other: { lacks: sock_create_kern }

  - title: 'Figure 4: who calls whom'
    tab: calls
    filter: host:client only:sys_connect only:inet_stream_connect only:*_v4_connect only:tcp_connect only:*_connect_init
    event: mptcp_v4_connect
    text: >
      On the left, `connect` goes straight to TCP, and deep inside it `tcp_connect_init` calls MPTCP. On the
      right the same pointer, `sk_prot->connect`, leads to `mptcp_v4_connect`, which calls TCP. The upper
      layer now knows the lower one, and not the other way round.
    claims:
      stack: sys_connect >> mptcp_v4_connect(meta)
      has: [mptcp_v4_connect > mptcp_connect_init, mptcp_v4_connect > tcp_v4_connect(master)]
      other:
        has: tcp_connect_init > mptcp_connect_init
        lacks: mptcp_v4_connect

  - title: The whole of MPTCP's connect
    tab: source
    source: caller
    event: tcp_v4_connect
    text: >
      The function is given the meta, takes the master out of it, and has TCP's ordinary `tcp_v4_connect` do
      the work. It can be this short because early allocation has made the master already.
    claims:
      stack: mptcp_v4_connect(meta) > tcp_v4_connect(master)

  - title: 'Figure 4: which sock connects'
    event: sleep handshake
    beside: sleep handshake
    text: >
      The SYN is out, and the application sleeps. On the left it sleeps on the very sock that has sent the
      SYN. On the right it sleeps on the meta, while the master has the link and does the handshake, so each
      sock keeps one job for all its life.
    question: The SYN/ACK will come to the master. How does the application get woken?
    answer: Through the master's callback `sk_state_change`. MPTCP has pointed it at `mptcp_set_state`, which passes the news up to the meta.
    claims:
      values:
        meta sleeper: echo
        master state: SYN_SENT
        master link: wire
        master sk_state_change: mptcp_set_state
      has: wakeup in mptcp_set_state
      other:
        values: { tcp sleeper: echo, tcp state: SYN_SENT }

  - title: The other calls follow
    tab: calls
    filter: host:client only:sys_close only:inet_release only:tcp_close only:mptcp_close
    event: mptcp_close host:client
    text: >
      `close` shows the same change. On the left the meta has TCP's table, so `tcp_close` must notice that it
      was given a meta. On the right `mptcp_prot` leads straight to `mptcp_close`, and `tcp_close` only ever
      sees real TCP socks.
    claims:
      stack: inet_release > mptcp_close(meta)
      lacks: tcp_close meta
      other: { has: tcp_close(meta) > mptcp_close }
