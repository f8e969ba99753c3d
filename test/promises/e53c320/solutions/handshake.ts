// WRONG-BECAUSE: an ACK with a made-up number
// SYN cookies: when the table of requests is full, the server's sequence number is its only memory.

import { definePatch, type Kernel, seqAdd, type SkBuff, type TcpSock } from 'mptcp-lab/kernel';

type Options = ReturnType<Kernel['tcp_parse_options']>;

/** How many requests a host keeps. Small, so that a flood fits on a screen. */
const MAX_REQUESTS = 4;
/** The only segment sizes that a cookie can stand for, largest first. */
const MSS_TABLE = [1460, 1300, 536];
const SECRET = 0x5eed1e55;
const [SYN, RST, ACK] = [0x02, 0x04, 0x10];

/** Mixes the secret, the segment's addresses and ports, and your numbers into 32 bits. A toy: Linux has SipHash. */
function cookieHash({ iph, th }: SkBuff, ...numbers: number[]): number {
  const words = [iph.saddr.hash, iph.daddr.hash, th.source, th.dest, ...numbers];
  return words.reduce((hash, word) => {
    const mixed = Math.imul(hash ^ word, 0x9e3779b1);
    return mixed ^ (mixed >>> 15);
  }, SECRET);
}

/** The options of a SYN that has offered this MSS and nothing else. */
const onlyMss = (mss_clamp: number): Options => ({
  mss_clamp,
  wscale_ok: false,
  snd_wscale: 0,
  sack_ok: false,
  saw_tstamp: false,
  rcv_tsval: 0,
  rcv_tsecr: 0,
  sacks: null,
});

export default definePatch({
  name: 'cookies',
  on: 'tcp',

  adds: (k) => ({
    /** Answers a SYN with a cookie, and keeps nothing. Under the listener's lock. */
    cookie_v4_send_synack(sk: TcpSock, skb: SkBuff): void {
      // SOLUTION
      // STARTER // TODO 2: make a request, send its SYN/ACK with a cookie for `snt_isn`, and free the request.
      const offered = k.tcp_parse_options(skb).mss_clamp;
      const mss = MSS_TABLE.find((size) => size <= offered) ?? Math.min(...MSS_TABLE);
      const req = k.openRequest(sk, skb, onlyMss(mss), k.tcp_request_sock_ops);
      if (!req) return;
      req.snt_isn = cookieHash(skb, skb.th.seq, mss);
      k.tcp_v4_send_synack(sk, req);
      k.reqsk_free(req);
      // END
    },

    /** The new sock for an ACK that returns a cookie, with its spinlock held; null if it is no cookie of ours. */
    cookie_v4_check(sk: TcpSock, skb: SkBuff): TcpSock | null {
      // SOLUTION
      // STARTER // TODO 3: work out both initial sequence numbers and the MSS from the ACK, and verify them.
      // WRONG const [rcv_isn, snt_isn] = [seqAdd(skb.th.seq, -1), seqAdd(skb.th.ack_seq, -1)];
      // WRONG const mss = MSS_TABLE.find((size) => cookieHash(skb, rcv_isn, size) === snt_isn) ?? 536;
      const rcv_isn = seqAdd(skb.th.seq, -1);
      const snt_isn = seqAdd(skb.th.ack_seq, -1);
      const mss = MSS_TABLE.find((size) => cookieHash(skb, rcv_isn, size) === snt_isn);
      if (mss === undefined) return null;
      // END

      // SOLUTION
      // STARTER // TODO 4: rebuild the request that you did not keep, and turn it into a sock that `accept` can find.
      // STARTER return null;
      const req = k.openRequest(sk, skb, onlyMss(mss), k.tcp_request_sock_ops);
      if (!req) return null;
      Object.assign(req, { rcv_isn, snt_isn }, k.tcp_select_initial_window(sk));
      // Nobody knows when the SYN/ACK left. As after a retransmission, the ACK must not count as a round trip.
      req.num_retrans = 1;
      const child = sk.icsk_af_ops.syn_recv_sock(sk, skb, req);
      k.inet_csk_reqsk_queue_add(sk, req, child);
      return child;
      // END
    },
  }),

  wraps: (k, prev) => ({
    /** A SYN gets a request while there is room, and a cookie after that. */
    tcp_v4_conn_request(sk: TcpSock, skb: SkBuff): void {
      // SOLUTION
      // STARTER // TODO 1: keep to MAX_REQUESTS. The host's requests are the Set `sk.net.liveRequests`.
      if (sk.net.liveRequests.size >= MAX_REQUESTS) return k.cookie_v4_send_synack(sk, skb);
      // END
      prev.tcp_v4_conn_request(sk, skb);
    },

    /** An ACK that no request has claimed may return a cookie. If not, the listener answers it with a RST. */
    tcp_v4_hnd_req(sk: TcpSock, skb: SkBuff): TcpSock | null {
      const taker = prev.tcp_v4_hnd_req(sk, skb);
      if (taker !== sk || (skb.th.flags & (SYN | RST | ACK)) !== ACK) return taker;
      const acceptQueueIsFull = sk.icsk_accept_queue.length > sk.sk_max_ack_backlog;
      return acceptQueueIsFull ? sk : (k.cookie_v4_check(sk, skb) ?? sk);
    },
  }),
});
