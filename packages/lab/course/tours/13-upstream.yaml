version: 1
title: What Linux merged
part: Five years later
summary: Linux took the paper's layer and left its pointers, and it moves data up in a way of its own.
minutes: 15
labs: [one-byte]

scenario: connect
left: refactored
right: upstream
side: right
host: client

stops:
  - title: 'Adopted: a layer, made at `socket()`'
    event: sys_connect host:client
    beside: sys_connect host:client
    text: >
      On both sides the application has asked for `IPPROTO_MPTCP`, and has a socket for the connection over a
      kernel TCP socket before it connects. Linux went further: its connection's socket, the msk, is no
      `tcp_sock` at all. An upper layer, or ULP, makes the TCP socket a subflow.
    question: The paper also has a setting that gives MPTCP to programs that ask for TCP. Did Linux take that?
    answer: No. In Linux 6.1 a program gets MPTCP only by asking for it.
    note: Traces give the msk the role `meta`. "Rejected" in this tour means only that Linux 6.1 does not have it.
    claims:
      socks: [meta, master]
      values: { meta sk_prot: mptcp_prot, master icsk_ulp_ops: subflow_ulp_ops }
      lacks: sk_clone_lock host:client
      other: { socks: [meta, master], values: { meta ops: mptcp_meta_specific } }

  - title: 'Rejected: pointers in `tcp_sock`'
    tab: calls
    filter: host:client sys_sendto only:tcp_transmit_skb only:*_select_window only:mptcp_space
    event: mptcp_space host:client in sys_sendto
    text: >
      On the left TCP chooses its window through `tp->ops`, and need not know who answers. Linux has no such
      table. In a few places TCP tests `sk_is_mptcp`, and calls MPTCP by name.
    question: Why are a few tests enough for Linux, where `legacy` needed so many?
    answer: Many of those asked whether a sock is the meta. The msk is no `tcp_sock`, so it never enters TCP's functions.
    claims:
      stack: __tcp_select_window > mptcp_space
      has: branch sk_is_mptcp yes in sys_sendto
      other: { has: mptcp_select_window in sys_sendto, lacks: branch sk_is_mptcp }

  - title: 'Adopted: a request sock of its own'
    host: server
    tab: calls
    filter: host:server only:*_conn_request only:mptcp_v4_init_req only:subflow_v4_route_req only:mptcp_sk_clone_init only:sk_clone_lock
    event: subflow_v4_route_req
    text: >
      Both hand a SYN to the one `tcp_conn_request`, with a request sock and operations of MPTCP's own. When
      the third ACK comes, Linux clones twice: the subflow from the listening subflow, and the msk from the
      listening msk.
    claims:
      stack: subflow_v4_conn_request > tcp_conn_request > subflow_v4_route_req
      has: [mptcp_sk_clone_init > sk_clone_lock, 2nd sk_clone_lock host:server]
      other: { has: mptcp_conn_request > tcp_conn_request }

  - title: 'Adopted: scheduling in `sendmsg`'
    left: meta-send
    tab: calls
    filter: host:client sys_sendto only:mptcp_sendmsg only:mptcp_push_pending_frames only:mptcp_write_xmit only:__mptcp_push_pending only:mptcp_subflow_get_send only:mptcp_sendmsg_frag
    event: mptcp_subflow_get_send host:client in sys_sendto
    text: >
      The paper left this as future work, and Linux did it. The connection's own `sendmsg` asks the scheduler
      for a subflow, and TCP's push path never does.
    claims:
      stack: mptcp_sendmsg > __mptcp_push_pending > mptcp_subflow_get_send
      lacks: mptcp_subflow_get_send in tcp_write_xmit
      other: { has: mptcp_sendmsg > mptcp_push_pending_frames > mptcp_write_xmit }

  - title: 'Changed: where the DSS waits'
    tab: queues
    event: tcp_push host:client in sys_sendto
    beside: tcp_transmit_skb host:client in sys_sendto
    text: >
      On the left the subflow has a copy of an skb in the meta's write queue, with the mapping in its control
      block. On the right the msk has no skb, because it keeps written bytes as bare fragments. The subflow's
      skb points into one of those, and carries the mapping in an extension.
    claims:
      values: { master write: 1 }
      lacks: enqueue meta write
      other: { values: { meta write: 1, master write: 1 }, has: mptcp_save_dss_data_seq }

  - title: 'Changed: who moves the data'
    tab: queues
    event: enqueue meta receive host:client
    beside: enqueue meta receive host:client
    text: >
      On the left the reader has locked both socks, and `tcp_read_sock` gives the meta a clone, as in
      Listing 1. On the right the packet's own softirq has moved the skb itself. So its DATA_ACK does not wait
      for a reader.
    question: A softirq cannot wait for the msk's socket lock. What protects the msk's queue?
    answer: The data lock, which is the spinlock half of that lock. The reader takes it too, for the moment in which it empties the queue.
    claims:
      context: softirq
      values: { meta receive: 1, master receive: 0 }
      has: lock meta spinlock in mptcp_data_ready
      lacks: [tcp_read_sock, tcp_recvmsg]
      other: { context: process, values: { meta receive: 1, master receive: 1 } }

  - title: 'Adopted: each subflow keeps its own lock and backlog'
    left: legacy
    scenario: queues
    tab: footprint
    measure: plainTcpTestsInRcv
    event: sys_connect
    text: >
      In `legacy`, `tcp_v4_rcv` diverts a subflow's segments to the meta's lock and backlog. The paper took
      that out, and Linux never put it in. No packet finds the msk, so its backlog stays empty.
    claims:
      count: 0
      lacks: enqueue meta backlog
      other: { has: enqueue meta backlog }

  - title: 'Rejected: waiting for a late mapping'
    scenario: late-mapping
    tab: queues
    event: fallback host:client
    beside: mptcp_detect_mapping host:client
    text: >
      A middlebox has cut a segment into three, and left the DSS on the last piece. On the left the first two
      have waited in the master's receive queue for it. Linux takes data without a mapping for an error, and
      falls back to TCP at the first piece.
    question: What does Linux do if a second subflow has joined by then?
    answer: It can no longer fall back, so it resets the subflow on which the data came.
    claims:
      values: { master receive: 1 }
      other: { values: { master receive: 3 }, lacks: fallback }

  - title: 'Changed: the fallback'
    scenario: fallback
    left: fallback-switch
    event: sys_sendto host:client
    beside: sys_sendto host:client
    text: >
      The paper would forward each call to the TCP sock, or switch `struct socket` to it, as on the left. A
      Linux client does neither, and its data still passes through the msk's queues. Only `accept` hands the
      application a plain TCP sock.
    question: Why is that easy in `accept`?
    answer: The application has no descriptor for the new socket yet, so no call can be asleep on it, and none must be restarted.
    claims:
      values: { meta fd: 3 }
      has: [mptcp_sendmsg_frag host:client, tcp_sendmsg host:server]
      lacks: [tcp_sendmsg host:client, mptcp_sendmsg host:server]
      other: { socks: tcp }

  - title: 'Rejected: MPTCP in user space'
    left: userspace
    tab: calls
    filter: host:client only:sys_sendto only:sys_sendmsg only:mptcp_sendmsg
    event: mptcp_sendmsg host:client
    text: >
      On the left `mptcp_sendmsg` runs in a process, and makes system calls on TCP sockets. On the right the
      system call comes first. Linux keeps the whole data path in the kernel, and lets only the path manager
      run in a process.
    claims:
      stack: sys_sendto >> mptcp_sendmsg
      other: { has: mptcp_sendmsg host:client, lacks: mptcp_sendmsg in sys_sendto }
