// Uses every key of a patch.
import { definePatch, isAvailable, preferredPaths, table, type TcpSock } from 'mptcp-lab/kernel';

export default definePatch({
  name: 'everything',
  on: 'legacy',
  rebinds: { dss: 'dss-in-cb', dispatch: 'ops-tables' },
  adds: (k) => ({
    note_cwnd(sk: TcpSock): number {
      return sk.snd_cwnd;
    },
    my_prot: table('sk_prot', () => ({ ...k.tcp_prot, name: 'MINE' })),
  }),
  replaces: () => ({
    tcp_prequeue() {
      return false;
    },
  }),
  wraps: (k, prev) => ({
    tcp_ack(sk, skb) {
      k.note_cwnd(sk);
      return prev.tcp_ack(sk, skb);
    },
    *tcp_sendmsg(sk, msg) {
      k.note_cwnd(sk);
      return yield* prev.tcp_sendmsg(sk, msg);
    },
  }),
  scheduler: () => ({
    get_subflow({ mpcb }, avoid) {
      const paths = preferredPaths(mpcb) & ~avoid;
      return mpcb.connection_list.filter((sub_sk) => isAvailable(sub_sk, paths)).pop() ?? null;
    },
  }),
  pathManager: () => ({}),
  congestionControl: () => ({
    ssthresh: (sk) => Math.max(sk.snd_cwnd >> 1, 2),
    cong_avoid(sk) {
      if (sk.snd_cwnd < 20) sk.snd_cwnd++;
    },
  }),
});
