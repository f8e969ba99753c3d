version: 1
title: Swapping the kernel in mid-run
part: The whole series
summary: The refactored kernel and the original run side by side on one host, and the wire cannot tell them apart.
minutes: 5

scenario: hot-swap
left: legacy
right: refactored
side: right
host: client

stops:
  - title: The swap
    event: swap host:client
    text: >
      This host began on the refactored kernel, and has one connection, of a task named `before`. At this
      moment it swaps to `legacy`, and nothing happens to the two socks. A swap only decides which kernel new
      sockets get.
    question: Why not move the open connection to the other kernel too?
    answer: Its state fits only the code that made it. Here each subflow has its own lock, while `legacy` takes the meta's lock to cover them all.
    note: The paper compares two kernels that were built separately. Swapping is the emulator's way to show both in one run.
    claims:
      socks: [meta, master]
      values: { meta stage: new-recv, master stage: new-recv }
      has: swap legacy

  - title: A late subflow follows its connection
    event: packet sent SYN MP_JOIN host:client after swap
    text: >
      The old connection opens a second subflow after the swap. That sock still gets the refactored kernel,
      because it must follow the same rules for locks and queues as its meta.
    claims:
      socks: [meta, master, subflow]
      values: { subflow stage: new-recv, subflow link: lte }

  - title: A new connection gets the other kernel
    event: mptcp_update_metasocket host:client after socket clone host:client
    text: >
      A second task, `after`, has connected, and its sock was cloned in mid-handshake, as `legacy` does it.
      The two metas show the two halves of Figure 3 on one host: the old one has `mptcp_prot`, and the new one
      `tcp_prot`.
    claims:
      values:
        meta sk_prot: mptcp_prot
        second meta sk_prot: tcp_prot
        second meta stage: legacy
        second master clone_of: meta

  - title: The old connection's `tcp_v4_rcv`
    tab: source
    event: tcp_v4_rcv host:client with mptcp_data_ready master after swap
    text: >
      This segment came after the swap, for the old connection. The host looks up its addresses and ports,
      finds the kernel that owns that sock, and runs that kernel's `tcp_v4_rcv`. It is still the refactored
      one, which lacks the lines marked −.
    claims:
      context: softirq
      socks: [meta, master, subflow]
      has: tcp_read_sock host:client after swap

  - title: The new connection's `tcp_v4_rcv`
    tab: source
    event: tcp_v4_rcv host:client with enqueue meta prequeue
    text: >
      On the same host, a segment for the new connection runs another function of the same name. This is
      `legacy`'s, whose lines marked + turn to the meta. Both can be there at once because a kernel here is
      only a table of functions, with no state of its own.
    claims:
      values: { second meta stage: legacy }
      has: branch test:mptcp host:client in tcp_v4_rcv after swap

  - title: Two receive paths at once
    tab: queues
    event: enqueue meta prequeue host:client
    text: >
      So `legacy` has put that segment into the new meta's prequeue. The old connection never uses a prequeue.
      Both downloads finish, because the refactorings change how a host is built, and not the protocol.
    note: To swap a host yourself, in any scenario, choose a stage under "Swap to…" in Objects.
    claims:
      stack: tcp_v4_rcv > tcp_prequeue(meta) = true
      values: { second meta prequeue: 1, meta prequeue: 0 }
      has: 2nd sys_close host:client
      lacks: reset
