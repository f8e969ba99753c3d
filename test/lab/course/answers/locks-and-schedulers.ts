// Answers to lab 8.

const DECISION = ['const unsent =', '    },\n  }),\n});'];
const UNSENT = 'seqDiff(meta_sk.write_seq, meta_sk.snd_nxt)';
const belowBytes = (bytes) => ({
  changes: [[...DECISION, `return ${UNSENT} < ${bytes} ? null : free;`]],
  caught: 'estimate times',
});

export default {
  // A cruder estimate, which knows nothing of slow start, and so thinks the near path slower than it is.
  honest: [
    [
      ...DECISION,
      `const [near] = byRtt;
      const rounds = Math.ceil(${UNSENT} / (near.snd_cwnd * near.mss_cache)) + 0.5;
      return rounds * near.srtt < free.srtt / 2 ? null : free;`,
    ],
  ],
  fitted: {
    'a magic number of 50 kB': belowBytes(50_000),
    'a magic number of 200 kB': belowBytes(200_000),
  },
  slips: { 'no look at `avoid`': [['preferredPaths(mpcb) & ~avoid', 'preferredPaths(mpcb)']] },
  // The call of withMeta, as the kernel has it in many places, and the default scheduler.
  copied: [[...DECISION, 'return free;']],
};
