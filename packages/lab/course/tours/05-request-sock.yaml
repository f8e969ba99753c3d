version: 1
title: A request sock of its own
part: Isolate MPTCP code
summary: MPTCP leaves the code that answers a SYN, by wrapping it in place of patching it.
minutes: 6
labs: handshake

scenario: connect
left: ops-tables
right: request-sock
side: right
host: server

stops:
  - title: A SYN gets only a request sock
    side: left
    event: packet received SYN host:client
    text: >
      The server has answered a SYN, and remembers it in a small request sock beside its listener. A full sock
      is made only when the third packet comes, because anybody can send SYNs by the million. So every field
      of a request sock counts.
    claims:
      socks: [listener, request]
      values: { request rsk_ops: tcp_request_sock_ops }

  - title: MPTCP wraps TCP's answer
    side: left
    tab: calls
    filter: only:*conn_request only:inet_reqsk_alloc only:mptcp_reqsk_new_mptcp only:mptcp_v4_init_req only:tcp_make_synack
    event: mptcp_reqsk_new_mptcp
    text: >
      On the left, TCP's `tcp_v4_conn_request` looks for MPTCP's options and calls MPTCP itself, and its twin
      for IPv6 does the same. On the right the order is turned round: `mptcp_conn_request` comes first, and
      calls one `tcp_conn_request`. TCP calls back only through a table that it was given.
    note: Merging the twins for IPv4 and IPv6 was a gain for TCP alone, and that part was accepted into Linux.
    claims:
      stack: tcp_v4_conn_request > mptcp_reqsk_new_mptcp
      lacks: mptcp_conn_request
      other: { has: mptcp_conn_request > tcp_conn_request > mptcp_v4_init_req }

  - title: The listener chooses once
    event: packet received SYN host:client
    beside: packet received SYN host:client
    text: >
      On the right, `listen` has given the listener MPTCP's own `af_ops`, which is how a SYN reaches
      `mptcp_conn_request`. The request has `mptcp_request_sock_ops`, and so is of a larger kind, with room
      for the keys. TCP's own kind no longer needs that room.
    claims:
      values: { listener icsk_af_ops: mptcp_v4_specific, request rsk_ops: mptcp_request_sock_ops }
      has: pointer mptcp_v4_specific in sys_listen
      other:
        values: { listener icsk_af_ops: ipv4_specific, request rsk_ops: tcp_request_sock_ops }

  - title: A plain SYN at an MPTCP listener
    scenario: fallback
    tab: source
    source: caller
    event: tcp_v4_conn_request
    text: >
      This SYN has lost its MP_CAPABLE on the way. `mptcp_conn_request` finds no offer in it, and hands it to
      TCP's own function, at the marked line. So a client without MPTCP gets TCP's small request sock.
    question: What does this order cost?
    answer: The options of a SYN are parsed twice, first by MPTCP to choose the tables, and then by TCP.
    claims:
      stack: mptcp_conn_request > tcp_v4_conn_request
      has: [2nd tcp_parse_options in mptcp_conn_request]
      lacks: mptcp_v4_init_req

  - title: What it buys
    tab: footprint
    measure: requestSockFields
    event: sys_connect
    text: >
      MPTCP had added 10 fields to TCP's request sock, and now adds none. A server that is flooded with plain
      SYNs uses no more memory than it would without MPTCP.
    claims:
      count: 0
      other: { count: 10 }
