// Answers to lab 1.

const BY_FLAGS = '((msg.msg_flags ?? 0) & 0x40) !== 0';

export default {
  honest: [
    [
      'const rotated: Msghdr',
      '  },',
      `const { buffer } = msg;
      msg.buffer = Uint8Array.from(buffer, (byte) => rot13(byte));
      const sent = yield* k.tcp_sendmsg(sk, msg, nonblock);
      msg.buffer = buffer;
      return sent;`,
    ],
    [
      'for (let at = start',
      'return result',
      "if (typeof result === 'number') msg.buffer.set(msg.buffer.subarray(0, result).map(rot13));",
    ],
    ['found?.prot === k.tcp_prot && !kern', '!kern && (protocol === 0 || protocol === 6)'],
  ],
  fitted: {
    'a sendmsg that ignores nonblock': {
      changes: [['(sk, rotated, nonblock)', `(sk, rotated, ${BY_FLAGS})`]],
      caught: 'send() into a full buffer',
    },
    'a recvmsg that ignores nonblock': {
      changes: [['recvmsg(sk, msg, nonblock)', `recvmsg(sk, msg, ${BY_FLAGS})`]],
      caught: 'recv() before any data',
    },
    'a sendmsg that claims the whole buffer, and knows only MSG_MORE': {
      changes: [
        ['{ ...msg, buffer', '{ copied: 0, msg_flags: (msg.msg_flags ?? 0) & 0x8000, buffer'],
        ['return result;', "return typeof result === 'number' ? msg.buffer.length : result;"],
      ],
      caught: ['may take only a part', 'MSG_OOB'],
    },
    'a cipher for ASCII alone, and a list of protocols to leave alone': {
      changes: [
        ['msg.buffer.map(rot13)', 'msg.buffer.map((byte) => rot13(byte & 0x7f) | (byte & 0x80))'],
        ['rot13(msg.buffer[at])', 'rot13(msg.buffer[at] & 0x7f) | (msg.buffer[at] & 0x80)'],
        ['found?.prot === k.tcp_prot && !kern', 'protocol !== 262 && protocol !== 99 && !kern'],
      ],
      caught: ['need not be text', 'EPROTONOSUPPORT'],
    },
  },
  slips: {
    'a recvmsg that always blocks': [['recvmsg(sk, msg, nonblock)', 'recvmsg(sk, msg, false)']],
    'a sendmsg that always blocks': [['(sk, rotated, nonblock)', '(sk, rotated, false)']],
  },
};
