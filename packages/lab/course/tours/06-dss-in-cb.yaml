version: 1
title: Where the DSS waits
part: Isolate MPTCP code
summary: The mapping moves from the skb's headroom into its control block, so that TCP can copy an skb without knowing of it.
minutes: 6
labs: sequence-spaces

scenario: connect
left: request-sock
right: dss-in-cb
tab: queues
host: client

stops:
  - title: A segment is queued twice
    event: enqueue master write host:client
    text: >
      The application's data is in the meta's write queue, and the scheduler has just put a copy into the
      master's. The mapping is decided now, but TCP writes a header only when it sends, and again for each
      retransmission. So the mapping must wait somewhere in the skb.
    question: Why does the meta keep the original?
    answer: If this subflow fails, the data must be sent again on another. The meta keeps it until a DATA_ACK covers it.
    claims:
      stack: mptcp_write_xmit > mptcp_skb_entail >> tcp_add_write_queue_tail
      values: { meta write: 1, master write: 1 }
      has: dequeue meta write in mptcp_clean_rtx_queue

  - title: 'Before: in the headroom'
    event: enqueue master write host:client
    open: skb
    text: >
      This is that skb's buffer. The DSS lies in the headroom, the free space in front of the data where the
      headers will go. The authors of the original put it there because the control block, TCP's scratch space
      in each skb, was full.
    claims:
      has: mark "DSS written into the headroom"

  - title: TCP must copy it by hand
    tab: source
    event: branch mptcp_is_data_seq taken:yes
    text: >
      `pskb_copy` copies an skb's data and its control block, but takes the headroom for empty. So
      `tcp_transmit_skb` must ask of every segment whether it has a DSS, at the marked line, and carry that
      over by hand if it makes a copy.
    claims:
      stack: tcp_transmit_skb(master)
      other: { lacks: branch mptcp_is_data_seq }

  - title: 'After: in the control block'
    side: right
    event: enqueue master write host:client
    open: skb
    text: >
      Now the headroom is empty, and the mapping is in the control block, which every clone and copy takes
      along. The option itself is put together only when the header is written.
    question: The control block was full. Where did the room come from?
    answer: >
      From a union with two fields that a queued segment does not need: `inet_skb_parm` serves received
      packets, and `path_mask` only the meta's skbs.
    claims:
      has: [mptcp_skb_entail > mptcp_save_dss_data_seq, mptcp_write_dss_data_seq in tcp_options_write]
      lacks: mark "DSS written into the headroom"

  - title: What it buys
    side: right
    tab: footprint
    measure: dssCopyPlaces
    event: sys_connect
    text: >
      TCP had two places that copied a DSS by hand, where it sends a segment and where it cuts one. Now it has
      none, so a later change to TCP cannot lose a mapping by forgetting it.
    note: This ends the paper's clean-up. From `legacy` to here, a scenario puts the very same packets on the wire.
    claims:
      count: 0
      other: { count: 2 }
