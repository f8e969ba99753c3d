version: 1
title: The new receive path, line by line
part: Listing 1
summary: Subflows keep their own locks and queues, and the reader comes to fetch their data.
minutes: 15
labs: [listing-1, locks-and-schedulers]

scenario: queues
left: early-alloc
right: new-recv
side: right
tab: queues
host: client

stops:
  - title: 'The aim: a `tcp_v4_rcv` without MPTCP'
    tab: source
    event: tcp_v4_rcv host:client
    text: >
      The lines marked − sent a subflow's segments to the meta's lock and queues. Without them, every TCP
      packet is spared those tests, and a subflow's data stays in the subflow. Listing 1 is how it then gets
      to the meta.
    claims:
      lacks: [enqueue meta backlog, enqueue meta prequeue]
      other: { has: enqueue meta backlog }

  - title: '`wait_event(wq, ready_sub-flows)`'
    tab: objects
    event: sleep host:client in mptcp_recvmsg
    text: >
      The application has called `mptcp_recvmsg`, and sleeps on the meta until some subflow has data. It
      cannot sleep on a subflow, because it does not know which one will be first.
    question: Will the next segment go into a prequeue?
    answer: No. TCP uses the prequeue only while a reader waits on that very sock, and nobody ever waits on a subflow.
    claims:
      role: meta
      values: { meta sleeper: download, master sleeper: none, meta owner: none }
      lacks: enqueue prequeue

  - title: '`sk_data_ready`: scan the queue, and update the mapping'
    scenario: late-mapping
    event: mptcp_detect_mapping host:client
    text: >
      In this run a middlebox has cut a segment into three, and left the DSS on the last piece. The first two
      had to wait in the master's receive queue, since nobody could tell where they belong. That is why the
      callback scans the queue before it wakes anybody.
    claims:
      stack: mptcp_data_ready(master) > mptcp_detect_mapping
      context: softirq
      values: { master receive: 3, meta receive: 0, meta sleeper: download }

  - title: '`sk_data_ready`: mark the subflow ready, and wake the meta'
    tab: source
    source: caller
    event: sock_def_readable meta host:client in mptcp_data_ready
    text: >
      In the lines marked +, the callback sets this subflow's bit in `ready_subflows`, and wakes the reader.
      It moves no data, because it runs in softirq with only the subflow's lock, and the meta's queues need
      the meta's.
    question: What if no task is in `recv`?
    answer: The paper does not say. Here the last line has a kernel worker run the reader's loop, or DATA_ACKs would stall.
    note: The mask has 32 bits, which limits a connection to 32 subflows.
    claims:
      stack: mptcp_data_ready > sock_def_readable(meta)
      context: softirq
      has: mptcp_read_worker > mptcp_read_subflows

  - title: '`for all ready sub-flows: lock_sock(sub-flow)`'
    tab: objects
    event: tcp_read_sock host:client
    text: >
      The reader is awake, and owns two locks. It took the meta's first, since it will fill the meta's queue,
      and then the master's, since it will empty that one's.
    question: Why must all code take them in this order?
    answer: If another task took a subflow's lock first and then wanted the meta's, each could wait for the other for ever.
    claims:
      context: process
      values: { meta owner: download, master owner: download }
      has: lock meta in mptcp_read_subflows before lock master in mptcp_read_subflows

  - title: '`tcp_read_sock`: clone the skb, and add it to the meta'
    event: enqueue meta receive host:client
    text: >
      `tcp_read_sock` is TCP's ordinary way to hand data to other kernel code: it calls an actor for each skb
      in the receive queue. MPTCP's actor has put a clone into the meta's queue, and the original is still in
      the master's.
    question: Why a clone, and not the skb itself?
    answer: >
      `tcp_read_sock` unlinks and frees the skb after the actor returns, and an skb can be in only one queue.
      A clone shares the data, so no bytes are copied.
    claims:
      stack: tcp_read_sock(master) > mptcp_recv_actor >> tcp_queue_rcv(meta)
      values: { meta receive: 1, master receive: 1 }
      has: mptcp_recv_actor > skb_clone

  - title: '`clear sub-flow ready bit; release_sock(sub-flow)`'
    tab: source
    source: caller
    event: release_sock master host:client in mptcp_read_subflows
    text: >
      The subflow is empty, so the loop clears its bit and releases it. `release_sock` also processes whatever
      has come into the subflow's own backlog meanwhile, as for any TCP socket.
    question: Why is the bit cleared before the release, and not after?
    answer: A segment from the backlog sets the bit again during `release_sock`. Clearing it afterwards would leave that data unnoticed.
    claims:
      stack: mptcp_read_subflows > release_sock(master)
      values: { master receive: 0, meta receive: 1 }

  - title: '`tcp_recvmsg(meta socket, O_NONBLOCK)`'
    event: tcp_recvmsg host:client
    text: >
      The data is in the meta's receive queue, in order, just as a TCP socket would have it. So TCP's own
      `tcp_recvmsg` can copy it to the application. It must not block, because data that comes later stays in
      a subflow until this loop fetches it.
    claims:
      stack: mptcp_recvmsg > tcp_recvmsg(meta, *, true)
      values: { meta receive: 1, master receive: 0 }

  - title: What it costs
    scenario: connect
    tab: footprint
    measure: lockAcquisitions
    event: sys_connect
    text: >
      `tcp_v4_rcv` is free of MPTCP, but the same short connection now takes 78 locks where it took 47. Each
      subflow has a lock of its own, and data crosses from one lock to the other. That is the price of a clean
      boundary.
    note: The paper calls this path work in progress. `new-recv` is the stage that the workbench also calls `refactored`.
    claims:
      count: 78
      other: { count: 47 }
