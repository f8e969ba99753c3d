version: 1
title: When the meta and the master are made
part: Figure 3
summary: The original clones a socket in mid-handshake. With early allocation both socks exist from the start.
minutes: 10
labs: allocation

scenario: connect
left: legacy
right: early-alloc
host: client

stops:
  - title: 'Before: an ordinary TCP socket'
    event: packet sent SYN host:client
    text: >
      The SYN is leaving, and the client has one plain TCP sock. It offers MPTCP, but nobody knows yet whether
      the server and the path will agree. So the original implementation makes no meta and no master until the
      answer comes.
    claims:
      socks: tcp
      values: { tcp state: SYN_SENT, tcp sk_prot: tcp_prot }

  - title: The SYN/ACK agrees, and the sock is cloned
    event: socket clone host:client
    text: >
      The answer has MP_CAPABLE, so two socks are needed where there is one. In softirq, and in mid-handshake,
      `sk_clone_lock` makes a copy. It must be a clone, because the first subflow has to go on with the ports
      and sequence numbers that the SYN has used.
    question: Which of the two will be the meta?
    answer: >
      The original. The application's descriptor points at it, and the application sleeps on it, so it has to
      be the sock that stands for the whole connection.
    claims:
      stack: tcp_rcv_synsent_state_process >> mptcp_create_master_sk >> sk_clone_lock
      context: softirq
      socks: [tcp, tcp]
      values: { tcp fd: 3, tcp sleeper: echo, second tcp clone_of: tcp }

  - title: 'Figure 3, left: the roles are dealt out'
    event: sys_sendto host:client
    text: >
      The application's sock has turned into the meta, and its clone has taken the connection over as the
      master. The meta still has `tcp_prot`, since it was born as TCP. That is why TCP's functions must keep
      asking whether their socket is a meta.
    claims:
      socks: [meta, master]
      values: { meta fd: 3, meta sk_prot: tcp_prot, master clone_of: meta, master state: ESTABLISHED }

  - title: 'Figure 3, right: both are made at socket()'
    side: right
    event: sys_connect
    beside: sys_connect
    text: >
      Both sides are about to call `connect`. On the right the application has asked for `IPPROTO_MPTCP`, so
      `socket` has already made a meta with `mptcp_prot`, and an ordinary TCP socket as its master. There is
      no connection yet, so nothing needs cloning.
    claims:
      socks: [meta, master]
      values:
        { meta sk_prot: mptcp_prot, master sk_prot: tcp_prot, master state: CLOSE, master clone_of: none }
      has: sock_create_kern in sys_socket >> mptcp_v4_init_sock
      lacks: socket clone host:client
      other: { socks: tcp }

  - title: The server still clones, but once
    side: right
    host: server
    event: sys_recvfrom host:server
    beside: sys_recvfrom host:server
    text: >
      A server cannot allocate early, because it does not know who will call. On the left, TCP's clone of the
      listener became the meta, and was cloned again for the master. On the right that first clone is the
      master, and the meta is made afresh.
    note: The paper does not describe the server's side of early allocation. This is the emulator's choice.
    claims:
      socks: [meta, master]
      has: socket clone host:server
      lacks: 2nd socket clone host:server
      other:
        values: { master clone_of: meta }
        has: 2nd socket clone host:server

  - title: The price of being early
    scenario: fallback
    side: right
    event: sys_sendto host:client
    beside: sys_sendto host:client
    text: >
      Here the handshake has fallen back to plain TCP. On the left nothing was allocated, so nothing is left
      over. On the right the application holds a meta that it no longer needs, with the real TCP sock behind
      it.
    question: What does each later system call pay?
    answer: It enters MPTCP's layer, only to be forwarded to TCP. The tour of the future work removes that middleman.
    claims:
      socks: [meta, tcp]
      values: { meta fd: 3 }
      has: mptcp_sendmsg(meta) > tcp_sendmsg(tcp)
      other: { socks: tcp }
