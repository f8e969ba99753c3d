// Answers to lab 3.

const PREQUEUE = ['const { task, prequeue }', '    },\n\n    /** Processes the backlog'];

export default {
  // The batch moves to the backlog when a segment finds the socket owned.
  honest: [
    [
      'k.sk_add_backlog(sk, skb);',
      `for (let old; (old = sk.ucopy.prequeue.dequeue()); ) k.sk_add_backlog(sk, old);
      k.sk_add_backlog(sk, skb);`,
    ],
    ['// The owner may be a writer', 'for (let skb;', ''],
    ['if (prequeue.qlen === 1) k.armPrequeueAck(sk);', ''],
    ['sk.sk_wq.wake_up();', 'sk.sk_wq.wake_up();\n else k.armPrequeueAck(sk);'],
  ],
  fitted: {
    'a batch of 1000 bytes': {
      changes: [
        [
          'prequeue.qlen >= BATCH',
          'prequeue.all().reduce((sum, { len }) => sum + len, 0) >= 1000 && prequeue.qlen > 1',
        ],
      ],
      caught: 'Count segments',
    },
    'a test for a gap in place of one for the next segment': {
      changes: [['skb.cb.seq !== expected', 'skb.cb.seq > expected']],
      caught: 'comes twice',
    },
    'a sum that does not wrap': {
      changes: [
        [
          'prequeue.peek_tail()?.cb.end_seq ?? sk.rcv_nxt',
          'prequeue.all().reduce((sum, { len }) => sum + len, sk.rcv_nxt)',
        ],
      ],
      caught: 'pass 2^31',
    },
  },
  slips: { 'no timer': [['if (prequeue.qlen === 1) k.armPrequeueAck(sk);', '']] },
  copied: [
    [
      ...PREQUEUE,
      `const { task, prequeue } = sk.ucopy;
      if (!task || (skb.len === 0 && prequeue.qlen === 0)) return false;
      prequeue.queue_tail(skb);
      if (prequeue.qlen === 1) {
        sk.sk_wq.wake_up();
        k.armPrequeueAck(sk);
      }
      return true;`,
    ],
    ['k.tcp_prequeue_process(sk);', ''],
    ['k.tcp_prequeue_process(sk);', ''],
  ],
};
