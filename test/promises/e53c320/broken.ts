import { bh_lock_sock, definePatch } from 'mptcp-lab/kernel';

export default definePatch({
  name: 'broken',
  wraps: (_k, prev) => ({
    tcp_v4_do_rcv(sk, skb) {
      bh_lock_sock(sk);
      return prev.tcp_v4_do_rcv(sk, skb);
    },
  }),
});
