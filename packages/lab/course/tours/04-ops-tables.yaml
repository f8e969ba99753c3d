version: 1
title: Pointers become tables
part: Isolate MPTCP code
summary: There are only three kinds of socket, so fourteen pointers in each become one pointer to a shared table.
minutes: 5
labs: function-pointers

scenario: connect
left: fn-pointers
right: ops-tables
side: right
host: client

stops:
  - title: Every socket starts as TCP
    event: sys_connect
    beside: sys_connect
    text: >
      On the left a new socket has 14 pointers of its own, the same 14 as every other plain TCP socket. On the
      right it has one, `ops`, which points at the shared table `tcp_specific`. Values that are always equal
      need to be stored only once.
    claims:
      values: { tcp ops: tcp_specific }
      other:
        values: { tcp write_xmit: tcp_write_xmit }
        lacks: pointer pointer:ops

  - title: Three kinds, three tables
    event: inet_unhash meta host:client
    beside: inet_unhash meta host:client
    text: >
      After the SYN/ACK the meta has `mptcp_meta_specific`, and the master has `mptcp_sub_specific`. A change
      of role is now one assignment, so a socket can never have half of one role's functions and half of
      another's.
    claims:
      values: { meta ops: mptcp_meta_specific, master ops: mptcp_sub_specific }
      other: { socks: [meta, master] }

  - title: One more step on each call
    tab: calls
    filter: host:client __tcp_push_pending_frames depth:7
    event: mptcp_write_xmit host:client
    text: >
      Both sides call the same function, and ≠ marks that they reach it differently: through `write_xmit` on
      the left, and through `ops->write_xmit` on the right. This is how C does a virtual method, and Linux
      uses it for `sk_prot` and `file_operations` too.
    claims:
      has: mptcp_write_xmit via:ops->write_xmit
      other: { has: mptcp_write_xmit via:write_xmit }

  - title: When the handshake falls back
    scenario: fallback
    event: sys_sendto host:client
    text: >
      Here a middlebox has stripped MP_CAPABLE from the SYN, so the connection goes on as plain TCP. This is
      called a fallback. The socket has the table `tcp_specific`, so none of the 14 operations leads to MPTCP.
    question: When was the table switched back?
    answer: Never. At this stage a socket gets MPTCP's table only once the handshake has agreed on MPTCP.
    note: The paper speaks of a switch on fallback. That is needed from `early-alloc` on, where the master exists before the handshake.
    claims:
      socks: tcp
      values: { tcp ops: tcp_specific, tcp state: ESTABLISHED }
      has: fallback
      lacks: pointer target:mptcp_sub_specific

  - title: What it buys
    tab: footprint
    measure: tcpSockFields
    event: sys_connect
    text: >
      The fields that MPTCP adds to `tcp_sock` fall from 21 to 8, since one pointer takes the place of 14.
      That matters because every TCP socket has these fields, whether it uses MPTCP or not.
    claims:
      count: 8
      other: { count: 21 }
