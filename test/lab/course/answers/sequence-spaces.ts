// Answers to lab 4.

const SKIP_GAP = ['function deliverCovered', '    },\n  }),\n\n  wraps'];

export default {
  // Every waiting segment is tried with every mapping, in offsets, and the meta drops what it has had.
  honest: [
    [
      ...SKIP_GAP,
      `const waiting = sub_sk.out_of_order_queue.all();
      const known = waiting.flatMap((one) => mappingsOn(k, sub_sk, one));
      for (const { start, dss } of known.concat(sub_sk.mptcp.mappings)) {
        for (const one of waiting) {
          const at = seqDiff(one.cb.seq, start);
          const [from, to] = [Math.max(at, 0), Math.min(at + one.len, dss.data_len)];
          if (from < to) deliver(k, sub_sk, copyBytes(k, one, seqAdd(start, from), to - from), seqAdd(dss.data_seq, from));
        }
      }`,
    ],
    [
      'const unmapped =',
      '      }\n    },',
      `const at = seqDiff(seq, start);
      if (at < 0) kfree_skb(takeBytes(k, sub_sk, Math.min(skb.len, -at)), 'data came without a mapping', sub_sk);
      else deliver(k, sub_sk, takeBytes(k, sub_sk, Math.min(skb.len, dss.data_len - at)), seqAdd(dss.data_seq, at));`,
    ],
  ],
  fitted: {
    'just the first mapping that covers a segment': {
      changes: [['of known)', 'of known.filter(({ end }) => after(end, skb.cb.seq)).slice(0, 1))']],
      caught: 'of one mapping',
    },
    'Math.min and Math.max beyond a gap': {
      changes: [
        [
          'const from = after',
          'if (len > 0)',
          'const from = Math.max(start, data.cb.seq), len = Math.min(end, dataEnd) - from;',
        ],
      ],
      caught: 'pass 2^31',
    },
  },
  slips: { 'no look back at the segments that wait': [['if (other !== skb)', 'if (false)']] },
  // More than a copy would give: all of steps 1 to 3.
  copied: [[...SKIP_GAP, '']],
};
