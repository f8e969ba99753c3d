// Answers to lab 6.

const SCALE = 'master_sk.rcv_wscale = sk.rcv_wscale;';

export default {
  // A list of names, without the fields that no packet shows, and the timer moves with the SYN.
  honest: [
    [
      'const { sk_state, sk_dst_cache',
      '}\n\nexport default',
      `const fields = \`sk_state sk_dst_cache inet_id snd_una snd_nxt snd_sml write_seq snd_wnd snd_wl1 max_window rcv_nxt
        rcv_wup copied_seq rcv_wnd advmss mss_clamp mss_cache sack_ok tstamp_ok ts_recent rx_opt ecn_flags\`;
      for (const field of fields.split(/\\s+/)) to[field] = from[field];`,
    ],
    ['sk.packets_out = sk.icsk_retransmits = sk.icsk_backoff = 0;', 'sk.packets_out = 0;'],
  ],
  fitted: {
    'the usual window scale as a number, and just the options that the checks set': {
      changes: [
        [SCALE, 'master_sk.rcv_wscale = sk.SOCK_RCVBUF_LOCK ? sk.rcv_wscale : 7;'],
        [
          'k.mptcp_sub_inherit_sockopts(child, meta_sk);',
          `const { sk_rcvbuf, SOCK_RCVBUF_LOCK, nonagle, window_clamp, icsk_ca_ops, icsk_ca_name } = child;
          Object.assign(meta_sk, { sk_rcvbuf, SOCK_RCVBUF_LOCK, nonagle, window_clamp, icsk_ca_ops, icsk_ca_name });`,
        ],
      ],
      caught: ['the master lacks', 'SO_SNDBUF'],
    },
  },
  slips: {
    'no ECN': [['to, { ts_recent_stamp, wscale_ok, ecn_flags,', 'to, { ts_recent_stamp, wscale_ok,']],
    'a timer that is left running': [['sk.icsk_retransmit_timer.del_timer();', '']],
    'a table that still has the meta': [['k.inet_unhash(sk);', '      return master_sk', '']],
    'no count of packets for IP': [
      ['to, { sk_state, sk_dst_cache, inet_id }', 'to, { sk_state, sk_dst_cache }'],
    ],
  },
  // The server is early allocation's, and the client has the loop of sock_copy.
  copied: [
    [
      'copyConnection(master_sk, sk);',
      `for (const [field, value] of Object.entries(sk)) {
        const old = master_sk[field];
        const embedded = typeof old === 'object' && old !== null && !Object.isFrozen(old);
        if (!['id', 'born', 'site', 'sk_refcnt', 'sk_socket'].includes(field) && !embedded) master_sk[field] = value;
      }`,
    ],
  ],
};
