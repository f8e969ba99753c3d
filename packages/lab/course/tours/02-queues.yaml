version: 1
title: The four receive queues
part: Figure 2
summary: Where a received segment waits, who processes it, and how the original MPTCP bends that path to its meta.
minutes: 12
labs: queues

scenario: queues
left: tcp
right: legacy
tab: queues
host: client

stops:
  - title: 'A reader is waiting: the prequeue'
    event: enqueue prequeue host:client
    text: >
      This is plain TCP. A segment has arrived while the application sleeps in `recv`, so `tcp_v4_rcv` puts it
      into the prequeue unprocessed, and wakes the reader. The reader then does TCP's work in its own time,
      and can copy the data straight into its buffer.
    note: Packets arrive in softirq context, which interrupts whatever runs and must not sleep. Linux dropped the prequeue in 4.14.
    claims:
      stack: tcp_v4_rcv > tcp_prequeue(tcp) = true
      context: softirq
      values: { tcp prequeue: 1, tcp sleeper: download, tcp owner: none }

  - title: 'Nobody is reading: the receive queue'
    event: 2nd enqueue receive host:client
    text: >
      Now the application is busy elsewhere, so no task owns the socket. The softirq has taken its lock for a
      moment, and processed each of these two segments as it came. The receive queue holds data that is in
      order and ready to be copied.
    claims:
      stack: tcp_v4_rcv > tcp_v4_do_rcv >> tcp_queue_rcv
      context: softirq
      values: { tcp receive: 2, tcp sleeper: none, tcp owner: none }

  - title: 'The socket is locked: the backlog'
    event: enqueue backlog host:client
    text: >
      The reader is copying data, and owns the socket's lock. A softirq cannot sleep until the lock is free,
      so it leaves the segment in the backlog, unprocessed.
    question: Who will process it, and when?
    answer: The reader will, in `release_sock`, before it gives the lock up. So the backlog of a free socket is always empty.
    claims:
      stack: tcp_v4_rcv > sk_add_backlog
      context: softirq
      values: { tcp backlog: 1, tcp owner: download }
      has: dequeue backlog context:process in release_sock
      lacks: dequeue backlog context:softirq

  - title: 'A segment is missing: the out-of-order queue'
    event: 3rd enqueue out_of_order host:client
    text: >
      The link has lost a segment, and three later ones have come. They are processed, but must stay out of
      the receive queue, since the application may only read bytes in order. They move on when the
      retransmission fills the hole.
    claims:
      stack: tcp_data_queue_ofo
      values: { tcp out_of_order: 3, tcp receive: 0 }
      has: [drop before enqueue out_of_order, dequeue out_of_order in tcp_ofo_queue]

  - title: The original MPTCP uses the meta's backlog
    side: right
    event: enqueue meta backlog host:client
    text: >
      This is the same download on `legacy`. The segment came for the master, yet it waits in the meta's
      backlog. One lock, the meta's, protects the whole connection, so `tcp_v4_rcv` must queue where that
      lock's owner will look.
    claims:
      stack: tcp_v4_rcv > sk_add_backlog(meta)
      values: { meta backlog: 1, meta owner: download, master backlog: 0 }
      lacks: [enqueue master backlog, enqueue master prequeue]

  - title: Down to the subflow
    side: right
    event: enqueue master receive host:client after enqueue meta backlog host:client
    text: >
      The reader releases the meta, and the same skb goes down into the master's receive queue. Only the
      subflow can check its TCP sequence number and acknowledge it. `mptcp_backlog_rcv` makes this detour.
    claims:
      stack: release_sock(meta) >> mptcp_backlog_rcv >> tcp_v4_do_rcv(master) >> tcp_queue_rcv
      context: process
      values: { master receive: 1, meta backlog: 0, meta receive: 0 }

  - title: And up to the meta again
    side: right
    event: enqueue meta receive host:client after enqueue meta backlog host:client
    text: >
      TCP calls the subflow's `sk_data_ready`, which would normally just wake the reader. MPTCP has replaced
      that callback, and moves the skb on to the meta's receive queue, since that is the only one that the
      application reads.
    question: Which part of this journey needs a change in TCP's own code?
    answer: >
      The first: `tcp_v4_rcv` must choose the meta's lock and queues. The other two use callbacks that every
      sock has.
    note: The tour of Listing 1 removes that change.
    claims:
      stack: release_sock >> mptcp_data_ready(master) >> tcp_queue_rcv(meta)
      values:
        meta receive: 1
        master receive: 0
        master sk_data_ready: mptcp_data_ready
        meta sk_backlog_rcv: mptcp_backlog_rcv
