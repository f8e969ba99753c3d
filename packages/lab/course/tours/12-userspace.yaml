version: 1
title: The road not taken
part: Implementation alternatives
summary: MPTCP as a library over the kernel's TCP sockets, and why the authors stayed in the kernel.
minutes: 5

scenario: connect
left: refactored
right: userspace
side: right
tab: calls

stops:
  - title: MPTCP above the system calls
    filter: host:client only:sys_send* only:*tcp_sendmsg only:mptcp_write_xmit
    event: sys_sendmsg host:client
    text: >
      On the left the application enters the kernel, and MPTCP runs inside. On the right MPTCP is a library,
      so its scheduler runs first, and makes a system call for each segment. The segment's DSS goes along as a
      control message.
    claims:
      stack: mptcp_sendmsg >> mptcp_write_xmit >> sys_sendmsg
      other: { has: sys_sendto >> mptcp_sendmsg }

  - title: Options for the SYN
    filter: host:client only:sys_socket only:sys_setsockopt only:sys_connect only:mptcp_v4_connect
    event: sys_setsockopt(*, TCP_SYN_OPTIONS) host:client
    text: >
      `connect` has no room for a control message. So the library first leaves MP_CAPABLE with the kernel, by
      `setsockopt`, and the kernel puts those bytes into its SYN without understanding them.
    claims:
      stack: mptcp_v4_connect > sys_setsockopt(*, TCP_SYN_OPTIONS)
      has: packet sent SYN MP_CAPABLE after sys_setsockopt host:client

  - title: The kernel must ask a process
    filter: host:server only:tcp_conn_request only:tcp_upcall* only:sys_recvmsg only:sys_sendmsg only:tcp_make_synack
    event: tcp_upcall
    text: >
      A SYN has come, and its answer needs a key that only the library can choose. On the left the softirq
      answers at once. On the right it must wake a process, and the SYN/ACK leaves only from that process's
      `sendmsg`.
    question: Why does the paper compare this to FUSE?
    answer: As with a file system in user space, the kernel now calls a process and depends on its answer. No ordinary socket call works that way.
    claims:
      stack: tcp_conn_request >> tcp_upcall
      context: softirq
      has: tcp_make_synack context:process in sys_sendmsg
      other: { has: tcp_make_synack context:softirq }

  - title: The price in system calls
    tab: footprint
    measure: systemCalls
    event: sys_connect
    text: >
      The same short connection crosses into the kernel 100 times, where 16 were enough. The library must hear
      of every segment, and must tell the kernel what to put into every ACK.
    claims:
      count: 100
      other: { count: 16 }

  - title: And TCP is still not left alone
    tab: footprint
    measure: patchedFunctions
    event: sys_connect
    text: >
      Even with no MPTCP in the kernel, 29 of TCP's functions must change, just to pass options up and down.
      That is fewer than the 52 of `refactored`, but it is a new interface that Linux would have to keep for ever. The authors
      chose a layer inside the kernel.
    claims:
      count: 29
      other: { count: 52 }
