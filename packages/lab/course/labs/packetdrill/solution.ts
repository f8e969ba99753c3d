// WRONG-BECAUSE: a kernel that challenges a RST from beyond its window
// A colleague's rewrite of TCP's defences against blind attacks, and your scripts, which test it.

import {
  consume_skb,
  definePatch,
  kfree_skb,
  now,
  seqDiff,
  type SkBuff,
  type TcpSock,
} from 'mptcp-lab/kernel';

// SOLUTION
// STARTER export { default as script } from './script.pkt';
// STARTER export { default as syn } from './syn.pkt';
// STARTER export { default as ack } from './ack.pkt';
// STARTER export { default as limit } from './limit.pkt';
const established = (window: number): string => `
0     socket(..., SOCK_STREAM, IPPROTO_TCP) = 3
+0    bind(3, ..., ...) = 0
+0    listen(3, 5) = 0
+0    < S 0:0(0) win ${window} <mss 1000>
+0    > S. 0:0(0) ack 1 <...>
+0.05 < . 1:1(0) ack 1 win ${window}
+0    accept(3, ..., ...) = 4
`;

export const syn = `${established(30000)}
// The host expects number 1. Each SYN moves the origin, so that number is then called 1 minus the SYN's, modulo 2^32.
// At rcv_nxt, inside the window, beyond it and before it.
+0.01 < S 1:1(0) win 30000
+0    > . 1:1(0) ack 0
+0.01 < S 5001:5001(0) win 30000
+0    > . 1:1(0) ack 4294962296
+0.01 < S 500001:500001(0) win 30000
+0    > . 1:1(0) ack 4294467296
+0.01 < S 4294967196:4294967196(0) win 30000
+0    > . 1:1(0) ack 101

// The connection has survived.
+0.01 write(4, ..., 10) = 10
+0    > P. 1:11(10) ack 101
`;

export const ack = `${established(2000)}
// snd_una comes to 3001. The peer's largest window is 2000, and its present one 1000.
+0    write(4, ..., 1000) = 1000
+0    > P. 1:1001(1000) ack 1
+0.05 < . 1:1(0) ack 1001 win 2000
+0    write(4, ..., 1000) = 1000
+0    > P. 1001:2001(1000) ack 1
+0.05 < . 1:1(0) ack 2001 win 2000
+0    write(4, ..., 1000) = 1000
+0    > P. 2001:3001(1000) ack 1
+0.05 < . 1:1(0) ack 3001 win 1000

// One too old: it is challenged, and its data is not taken.
+0.01 < P. 1:101(100) ack 1000 win 1000
+0    > . 3001:3001(0) ack 1

// The oldest that is acceptable, with another length, so that the read tells which was taken.
+0.01 < P. 1:51(50) ack 1001 win 1000
+0    read(4, ..., 1000) = 50
`;

export const limit = `${established(30000)}
+0    \`sysctl -q net.ipv4.tcp_challenge_ack_limit=2\`

// Two are answered. The third is not, for the next packet is the data.
+0.01 < R 1000:1000(0) win 0
+0    > . 1:1(0) ack 1
+0.01 < R 1000:1000(0) win 0
+0    > . 1:1(0) ack 1
+0.01 < R 1000:1000(0) win 0
+0.01 write(4, ..., 10) = 10
+0    > P. 1:11(10) ack 1
+0.05 < . 1:1(0) ack 11 win 30000

// The next second has two again, and the exact RST works when they are used up.
+1    < R 1000:1000(0) win 0
+0    > . 11:11(0) ack 1
+0.01 < R 1000:1000(0) win 0
+0    > . 11:11(0) ack 1
+0.01 < R 1000:1000(0) win 0
+0.01 < R 1:1(0) win 0
+0    read(4, ..., 1000) = -1 ECONNRESET (Connection reset by peer)
`;

export const script = `${established(30000)}
+0    < P. 1:101(100) ack 1 win 30000
+0    > . 1:1(0) ack 101
+0    read(4, ..., 1000) = 100

// In the window, but not exact.
+0.01 < R 102:102(0) win 0
+0    > . 1:1(0) ack 101

// Outside the window there is no answer, for the next packet is the data.
+0.01 < R 100:100(0) win 0
// END
// SOLUTION
// WRONG // No RST comes from beyond the window.
+0.01 < R 500000:500000(0) win 0
// END
// SOLUTION
+0.01 write(4, ..., 10) = 10
+0    > P. 1:11(10) ack 101

// The exact one.
+0.01 < R 101:101(0) win 0
+0    read(4, ..., 1000) = -1 ECONNRESET (Connection reset by peer)
`;
// END

const [SYN, RST] = [0x02, 0x04];
const SECOND = 1e9;

/** How many challenges each host has been asked for, and in which second. */
const challenges = new WeakMap<object, { second: number; count: number }>();

export default definePatch({
  name: 'defences',
  on: 'tcp',

  adds: (k) => ({
    /** Deals with a RST, and frees it (RFC 5961, 3.2). Under the socket's lock. */
    tcp_screen_rst(sk: TcpSock, skb: SkBuff): void {
      if (!k.tcp_sequence(sk, skb)) return kfree_skb(skb, 'outside the receive window', sk);
      // SOLUTION
      if (skb.cb.seq !== sk.rcv_nxt) {
        k.tcp_send_challenge_ack(sk);
        return kfree_skb(skb, 'a stray RST', sk);
      }
      // END
      k.tcp_reset(sk);
      consume_skb(skb);
    },

    /** Deals with a SYN on a synchronised connection, and frees it (RFC 5961, 4.2). Under the socket's lock. */
    tcp_screen_syn(sk: TcpSock, skb: SkBuff): void {
      // SOLUTION
      // STARTER if (k.tcp_sequence(sk, skb)) k.tcp_reset(sk);
      // STARTER else k.tcp_send_dupack(sk, skb);
      if (k.tcp_sequence(sk, skb)) k.tcp_send_challenge_ack(sk);
      else k.tcp_send_dupack(sk, skb);
      // END
      kfree_skb(skb, 'a stray SYN', sk);
    },
  }),

  replaces: (k) => ({
    /** Whether a segment whose acknowledgement is before `snd_una` may be processed (RFC 5961, 5.2). */
    takeOldAck(sk: TcpSock): boolean {
      // SOLUTION
      // STARTER if (seqDiff(sk.rx_ack.ack_seq, sk.snd_una) > sk.max_window) {
      if (seqDiff(sk.snd_una, sk.rx_ack.ack_seq) > sk.max_window) {
        // END
        k.tcp_send_challenge_ack(sk);
        return false;
      }
      if (sk.sack_ok && sk.rx_opt.sacks) {
        const { sacked_out } = sk;
        k.tcp_sacktag_write_queue(sk, sk.rx_opt.sacks);
        k.tcp_fastretrans_alert(sk, sk.sacked_out - sacked_out);
      }
      return true;
    },

    /** Sends an ACK, unless the host has sent enough such in this second (RFC 5961, 7). */
    tcp_send_challenge_ack(sk: TcpSock): void {
      const second = Math.floor(now() / SECOND);
      const last = challenges.get(sk.net);
      const count = last?.second === second ? last.count + 1 : 1;
      // SOLUTION
      // STARTER challenges.set(sk, { second, count });
      challenges.set(sk.net, { second, count });
      // END
      if (count <= sk.net.sysctl.tcp_challenge_ack_limit) k.tcp_send_ack(sk);
    },
  }),

  wraps: (k, prev) => ({
    /** A RST or a SYN goes no further than its own function. */
    tcp_validate_incoming(sk: TcpSock, skb: SkBuff): boolean {
      if (skb.th.flags & RST) k.tcp_screen_rst(sk, skb);
      else if (skb.th.flags & SYN) k.tcp_screen_syn(sk, skb);
      else return prev.tcp_validate_incoming(sk, skb);
      return false;
    },
  }),
});
