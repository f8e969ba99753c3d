// Answers to lab 2.

const MAKE = 'req.snt_isn = cookieHash(skb, skb.th.seq, mss);';
const FIND = 'const mss = MSS_TABLE.find((size) => cookieHash(skb, rcv_isn, size) === snt_isn);';

export default {
  // As in Linux, the cookie has the peer's number and the MSS's place in the table added to a hash.
  honest: [
    [MAKE, 'req.snt_isn = seqAdd(seqAdd(cookieHash(skb), skb.th.seq), MSS_TABLE.indexOf(mss));'],
    [FIND, 'const mss = MSS_TABLE[(snt_isn - cookieHash(skb) - rcv_isn) | 0];'],
  ],
  fitted: {
    'a table of the cookies that were sent': {
      changes: [
        ['const SECRET', 'const sent = new WeakMap();\nconst SECRET'],
        [MAKE, `${MAKE} sent.set(sk, (sent.get(sk) ?? new Map()).set(req.snt_isn, mss));`],
        [
          FIND,
          'const mss = sent.get(sk)?.get(snt_isn); if (cookieHash(skb, rcv_isn, mss) !== snt_isn) return null;',
        ],
      ],
      caught: 'a table of its own',
    },
    "the last SYN's MSS in a variable": {
      changes: [
        ['const SECRET', 'let last = 1460;\nconst SECRET'],
        [MAKE, 'last = mss; req.snt_isn = cookieHash(skb, skb.th.seq);'],
        [FIND, 'const mss = cookieHash(skb, rcv_isn) === snt_isn ? last : undefined;'],
      ],
      caught: 'Only the cookie may remember',
    },
    'just the sizes that the checks offer': {
      changes: [
        [
          'MSS_TABLE.find((size) => size <= offered) ?? Math.min(...MSS_TABLE)',
          '{ 1400: 1300, 600: 536 }[offered] ?? 1460',
        ],
      ],
      caught: 'The SYN offered an MSS',
    },
  },
  slips: {
    'ECN in a cookie': [['req.ecn_ok = false;', '']],
    'no count of retransmissions': [['req.num_retrans = 1;', '']],
  },
};
