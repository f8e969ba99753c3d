version: 1
title: What the authors left to do
part: Future work
summary: Scheduling moves up into the meta's own `sendmsg`, and a fallback takes MPTCP out of the way altogether.
minutes: 8

scenario: fallback
left: meta-send
right: fallback-switch
side: right
host: client

stops:
  - title: Sending still goes through TCP
    scenario: connect
    left: new-recv
    right: meta-send
    tab: calls
    filter: host:client only:mptcp_sendmsg only:tcp_sendmsg only:tcp_push only:__tcp_push_pending_frames only:mptcp_push_pending_frames only:mptcp_write_xmit context:process
    event: mptcp_write_xmit host:client
    text: >
      On the left, `mptcp_sendmsg` hands the meta to `tcp_sendmsg`, and TCP comes back up to MPTCP's scheduler
      through a pointer. On the right `mptcp_sendmsg` calls the scheduler itself, as the paper proposes. TCP
      then sees only finished segments, and never calls the scheduler.
    note: The paper gives both proposals a paragraph each. The two stages of this tour are the emulator's reading of them.
    claims:
      stack: mptcp_sendmsg > mptcp_push_pending_frames > mptcp_write_xmit
      lacks: tcp_sendmsg meta
      other: { has: mptcp_sendmsg > tcp_sendmsg(meta) >> mptcp_write_xmit }

  - title: No call of the scheduler is left in TCP
    scenario: connect
    left: new-recv
    right: meta-send
    tab: footprint
    measure: schedulingsByTcp
    event: sys_connect
    text: >
      TCP's functions called the scheduler four times in this connection, and now they never do. Only MPTCP's
      layer decides when to schedule.
    question: '`sendmsg` may return while data still waits for room in a subflow. Who sends that data?'
    answer: An ACK makes room, and TCP calls the subflow's `sk_write_space`, as for any socket. MPTCP's callback then runs the scheduler again.
    claims:
      count: 0
      values: { master sk_write_space: mptcp_write_space }
      other: { count: 4 }

  - title: After a fallback, a middleman
    side: left
    event: tcp_sendmsg host:client
    text: >
      A middlebox has stripped MP_CAPABLE, so this connection is plain TCP. But the descriptor still leads to
      the meta, which early allocation made before anybody knew. Each call enters MPTCP, only to be forwarded
      to the TCP sock.
    claims:
      stack: mptcp_sendmsg(meta) > tcp_sendmsg(tcp)
      socks: [meta, tcp]
      values: { meta fd: 3 }

  - title: The socket is switched
    event: sys_sendto host:client
    beside: sys_sendto host:client
    text: >
      On the right, the fallback has pointed the application's `struct socket` at the TCP sock, and freed the
      meta. The descriptor is the same, so the application notices nothing. From here on the connection runs
      no function of MPTCP's.
    question: The application was asleep in `connect`, on the meta. What has become of it?
    answer: It was woken, and its system call began again. The next stop shows that.
    claims:
      socks: tcp
      values: { tcp fd: 3, tcp socket_ops: inet_stream_ops }
      has: [mptcp_switch_socket, socket free protocol:MPTCP host:client before sys_sendto]
      lacks: mptcp_* host:client after sys_sendto
      other: { socks: [meta, tcp] }

  - title: The sleeper starts again
    tab: calls
    filter: host:client only:sys_connect only:*_stream_connect only:mptcp_switch_socket only:sys_sendto
    event: 2nd sys_connect
    text: >
      On the right `sys_connect` runs twice. The first call woke to find its meta gone, and returned
      `ERESTARTSYS`, as after a signal. The kernel then makes the call again, and this time the descriptor
      leads to TCP.
    note: Every blocking call on a socket waits on `sk_wq`, so one wake-up reaches all sleepers.
    claims:
      has: [sys_connect = ERESTARTSYS, inet_stream_connect(socket of tcp *) after mptcp_switch_socket]
      other: { lacks: 2nd sys_connect }

  - title: What it buys
    tab: footprint
    measure: forwardedCalls
    event: sys_connect
    text: >
      Ten of the client's system calls passed through MPTCP after the fallback, and now none does. So early
      allocation keeps its clean layers, and a connection that falls back pays for them only once.
    claims:
      count: 0
      other: { count: 10 }
