// Kernels with one bug each, against which the checks run your scripts.

import {
  consume_skb,
  type Kernel,
  kfree_skb,
  type PatchSpec,
  seqDiff,
  type SkBuff,
  type TcpSock,
} from 'mptcp-lab/kernel';

export interface Bug {
  /** It completes the words "a kernel that". */
  does: string;
  wraps: NonNullable<PatchSpec['wraps']>;
}

/** What the rules ask about a segment. */
export interface Segment {
  kind: 'RST' | 'SYN' | 'other';
  /** By how much its sequence number is beyond `rcv_nxt`. */
  ahead: number;
  inWindow: boolean;
  /** By how much its acknowledgement is before `snd_una`. */
  age: number;
  sk: TcpSock;
}

/** With `accept`, a segment is processed as if its acknowledgement were up to date. Without, it is dropped. */
type Reaction = 'challenge' | 'reset' | 'accept';

const [SYN, RST] = [0x02, 0x04];

const segmentOf = (k: Kernel, sk: TcpSock, skb: SkBuff): Segment => ({
  kind: skb.th.flags & RST ? 'RST' : skb.th.flags & SYN ? 'SYN' : 'other',
  ahead: seqDiff(skb.cb.seq, sk.rcv_nxt),
  inWindow: k.tcp_sequence(sk, skb),
  age: seqDiff(sk.snd_una, skb.cb.ack_seq),
  sk,
});

/** A kernel that reacts in its own way to some segments, and is sound for all others. */
export const mishandles = (
  does: string,
  when: (segment: Segment) => boolean,
  ...reactions: Reaction[]
): Bug => ({
  does,
  wraps: (k, prev) => ({
    tcp_validate_incoming(sk: TcpSock, skb: SkBuff): boolean {
      if (!when(segmentOf(k, sk, skb))) return prev.tcp_validate_incoming(sk, skb);
      if (reactions.includes('challenge')) k.tcp_send_challenge_ack(sk);
      if (reactions.includes('accept')) {
        skb.cb.ack_seq = skb.th.ack_seq = sk.snd_una;
        return prev.tcp_validate_incoming(sk, skb);
      }
      if (!reactions.includes('reset')) kfree_skb(skb, 'a planted bug', sk);
      else {
        k.tcp_reset(sk);
        consume_skb(skb);
      }
      return false;
    },
  }),
});

/** A kernel with its own idea of the limit. `count` is the number of this challenge since the host started, from 1. */
export const miscounts = (does: string, sends: (count: number, limit: number) => boolean): Bug => ({
  does,
  wraps: (k) => {
    const counts = new WeakMap<object, number>();
    return {
      tcp_send_challenge_ack(sk: TcpSock): void {
        const count = (counts.get(sk.net) ?? 0) + 1;
        counts.set(sk.net, count);
        if (sends(count, sk.net.sysctl.tcp_challenge_ack_limit)) k.tcp_send_ack(sk);
      },
    };
  },
});

export const isInexactRst = ({ kind, inWindow, ahead }: Segment): boolean =>
  kind === 'RST' && inWindow && ahead !== 0;
export const isSynInWindow = ({ kind, inWindow }: Segment): boolean => kind === 'SYN' && inWindow;
export const isAncientAck = ({ kind, inWindow, age, sk }: Segment): boolean =>
  kind === 'other' && inWindow && age > sk.max_window;

/** The four that the starter's patch.ts has. */
export const PLANTED = {
  script: mishandles('takes any RST in its window', isInexactRst, 'reset'),
  syn: mishandles('lets a SYN in its window end the connection', isSynInWindow, 'reset'),
  ack: mishandles('takes a segment however old its acknowledgement is', isAncientAck, 'accept'),
  limit: miscounts('has no limit on challenge ACKs', () => true),
};
