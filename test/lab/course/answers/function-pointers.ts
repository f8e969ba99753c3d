// Answers to lab 5.

const CLOSE = ['tcp_close_state(sk) {', '    },\n'];

export default {
  // The cork keeps the pointer that it has replaced, and each way to close has a wrapper.
  honest: [
    [
      'function setWriteXmit',
      '  return {',
      `const kept = new WeakMap();
      function setWriteXmit(sk, corked) {
        if (sk.role === 'master' || sk.role === 'subflow') return;
        if (sk.write_xmit !== tcp_corked_xmit) kept.set(sk, sk.write_xmit);
        assignPointers(sk, { write_xmit: corked ? tcp_corked_xmit : (kept.get(sk) ?? prev.tcp_write_xmit) });
      }`,
    ],
    [
      ...CLOSE,
      `tcp_send_fin(sk) {
        setWriteXmit(sk, false);
        prev.tcp_send_fin(sk);
      },
      mptcp_send_fin(sk) {
        setWriteXmit(sk, false);
        prev.mptcp_send_fin(sk);`,
    ],
  ],
  fitted: {
    'a test behind the pointer': {
      changes: [
        ['k.mptcp_set_rto(sk);', 'if (sk.mpc) k.mptcp_set_rto(sk);'],
        ["role === 'tcp' ? prev.tcp_set_rto : mptcp_tcp_set_rto", 'mptcp_tcp_set_rto'],
      ],
      caught: 'still made at each call',
    },
    'a pointer for plain TCP alone, and a cork that only shutdown ends': {
      changes: [
        ['(sk) => sk.set_rto(sk)', '(sk) => (sk.mpc ? mptcp_tcp_set_rto(sk) : sk.set_rto(sk))'],
        [
          ...CLOSE,
          'tcp_shutdown(sk, how) { setWriteXmit(sk, false); remainingTests(k, prev).tcp_shutdown(sk, how);',
        ],
      ],
      caught: ['is still a test', 'After close'],
    },
  },
  slips: { 'a cork that setRole forgets': [['if (sk.cork) setWriteXmit(sk, true);', '']] },
  // All of steps 1 to 5.
  copied: [['assignPointers(sk, { write_xmit: holds', '\n', '']],
};
