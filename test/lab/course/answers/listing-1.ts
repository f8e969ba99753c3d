// Answers to lab 7.

const STOP = ' || lead(earliest(sub_sk.mpcb) ?? sub_sk) < lead(sub_sk)';
const LOOP = 'for (let sub_sk; (sub_sk = earliest(mpcb));';

export default {
  // The loop works out how far a turn may go, and clears the bit first.
  honest: [
    [STOP, ''],
    [
      'k.tcp_read_sock(sub_sk, k.mptcp_recv_actor);',
      `mpcb.ready_subflows &= ~bitOf(sub_sk);
      const rival = earliest(mpcb);
      k.tcp_read_sock(sub_sk, (sk, skb, offset) => (rival && lead(sk) > lead(rival) ? 0 : k.mptcp_recv_actor(sk, skb, offset)));`,
    ],
    [
      'if (sub_sk.mptcp.ready.length === 0 ||',
      'yield copyTime',
      'if (sub_sk.mptcp.ready.length > 0) mpcb.ready_subflows |= bitOf(sub_sk);',
    ],
  ],
  fitted: {
    'a read that fetches only if it may block, and knows only MSG_DONTWAIT': {
      changes: [
        ['if (!nonblock && wantsData(msg))', 'if (!((msg.msg_flags ?? 0) & 0x40) && wantsData(msg))'],
        ['if (mpcb.ready_subflows !== 0) yield*', 'if (!nonblock && mpcb.ready_subflows !== 0) yield*'],
      ],
      caught: ['should give EAGAIN', 'it must still fetch'],
    },
    'at most eight turns, and no care for a range without an offset': {
      changes: [
        [LOOP, 'for (let sub_sk, turns = 0; turns++ < 8 && (sub_sk = earliest(mpcb));'],
        ['if (!range ||', 'if (!range || range.offset === null ||'],
      ],
      caught: ['get another turn', 'offset is null'],
    },
  },
  slips: { 'no DATA_ACK': [['k.scheduleDataAck(sub_sk, endOfWrite);', '']] },
  // The stage's own loop and actor.
  copied: [
    [STOP, ''],
    [
      LOOP,
      '{',
      'for (const sub_sk of mpcb.connection_list.filter((one) => mpcb.ready_subflows & bitOf(one))) ',
    ],
  ],
};
