// Answers to lab 11.

export default {
  // It takes each skb to begin with its mapping, as the handout allows, and watches other functions of `upstream`.
  honest: [
    ['ext.data_seq + intoMapping', 'ext.data_seq'],
    [
      'mptcp_sendmsg_frag(msk',
      'tcp_transmit_skb(ssk',
      `mapOnto(ssk, skb, dfrag, from, bytes) {
        note('mapped', ssk, dfrag.data_seq + from, bytes);
        prev.mapOnto(ssk, skb, dfrag, from, bytes);
      },`,
    ],
    [
      '__mptcp_move_skb(msk, skb) {',
      '__mptcp_ofo_queue(msk) {',
      `__mptcp_move_skb(msk, skb) {
        if (skb.cb.seq === msk.ack_seq) note('in order', msk, skb.cb.seq, skb.len);
        prev.__mptcp_move_skb(msk, skb);
      },`,
    ],
  ],
  fitted: {
    'a received skb that begins with its mapping, and a difference that does not wrap': {
      changes: [
        [
          'ext.data_seq + seqDiff(skb.cb.seq, mptcp_subflow_ctx(ssk).ssn_offset) - ext.subflow_seq',
          'ext.data_seq',
        ],
        ['seqDiff(unread, sk.mpcb.rcv_idsn)', 'unread - sk.mpcb.rcv_idsn'],
      ],
      caught: ['cut segments on upstream', 'numbers wrap on refactored'],
    },
  },
  slips: {
    "no note for what leaves a subflow's out-of-order queue": [
      ['tcp_ofo_queue: (sk)', '\n', ''],
      ['tcp_ofo_queue: (ssk)', '\n', ''],
    ],
  },
};
