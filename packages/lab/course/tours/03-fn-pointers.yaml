version: 1
title: Tests become pointers
part: Isolate MPTCP code
summary: TCP stops asking what kind of socket it has, and calls through a pointer that was set once.
minutes: 7
labs: function-pointers

scenario: connect
left: legacy
right: fn-pointers
tab: source

stops:
  - title: Plain TCP asks about MPTCP
    scenario: plain-tcp
    event: branch is_meta_sk in tcp_write_xmit
    text: >
      This connection is plain TCP, yet `tcp_write_xmit` begins by asking whether its socket is a meta. A meta
      has no wire of its own, so its data must go to MPTCP's scheduler. The test runs at every call, for every
      TCP socket on the machine.
    claims:
      role: tcp
      stack: tcp_write_xmit
      lacks: branch is_meta_sk taken:yes

  - title: The test is gone
    scenario: plain-tcp
    side: right
    event: tcp_write_xmit
    text: >
      On `fn-pointers` the lines marked − are gone, and the function is Linux's own again. A socket's kind
      hardly ever changes, so there is no need to ask at each call. The caller goes through `write_xmit`, a
      new pointer in `tcp_sock`.
    claims:
      role: tcp
      values: { tcp write_xmit: tcp_write_xmit }
      has: tcp_write_xmit via:write_xmit
      lacks: mptcp_write_xmit

  - title: The question is asked once
    side: right
    tab: objects
    event: inet_unhash meta host:client
    text: >
      The handshake has just agreed on MPTCP, so the pointers have been set. All 14 of the meta's lead to
      MPTCP. Only 6 of the master's do, since a subflow sends and retransmits as TCP does, but shares its
      window and buffers.
    question: Do the pointers need a lock of their own?
    answer: No. Whoever calls or sets one holds the socket's lock already, which is why the paper puts them into `tcp_sock`.
    claims:
      context: softirq
      values:
        meta write_xmit: mptcp_write_xmit
        master write_xmit: tcp_write_xmit
        master select_initial_window: mptcp_select_initial_window

  - title: The same call, without the detour
    side: right
    tab: calls
    filter: host:client __tcp_push_pending_frames depth:8
    event: mptcp_write_xmit host:client
    text: >
      The application writes to the meta. On the left, `tcp_write_xmit` tests its socket and then calls
      `mptcp_write_xmit`. On the right the pointer leads there directly, so TCP calls MPTCP without knowing
      that it does.
    claims:
      stack: __tcp_push_pending_frames > mptcp_write_xmit(meta)
      has: mptcp_write_xmit via:write_xmit
      lacks: tcp_write_xmit meta
      other: { has: tcp_write_xmit(meta) > mptcp_write_xmit }

  - title: What it buys
    side: right
    tab: footprint
    measure: testingFunctions
    event: sys_connect
    text: >
      The functions that test for MPTCP fall from 50 to 37. The rest stay, mostly because a pointer can
      replace a whole function, but not a few lines in the middle of one.
    question: What does it cost?
    answer: Every `tcp_sock` grows by 14 pointers, and each of these calls is now indirect. The next tour wins the room back.
    note: The paper says that all conditionals were removed. The real MPTCP v0.89 still has 82.
    claims:
      count: 37
      other: { count: 50 }
