// WRONG-BECAUSE: a rescue was lost
// Two changes to the sender. Rescue: a subflow that is recovering from a loss holds up the whole connection, so its
// data is offered to the others at once, without waiting for a timeout. And a scheduler.

// SOLUTION
// STARTER import { bh_lock_sock, bh_unlock_sock, definePatch, type TcpSock } from 'mptcp-lab/kernel';
import { definePatch, preferredPaths, seqDiff, type TcpSock } from 'mptcp-lab/kernel';
// END

const isRecovering = (sub_sk: TcpSock): boolean => sub_sk.icsk_ca_state === 'Recovery';
// SOLUTION

/** About how long a subflow would take to deliver some bytes, if it can start only in the next round trip. */
function timeToDeliver(sub_sk: TcpSock, bytes: number): number {
  let rounds = 1;
  for (let cwnd = sub_sk.snd_cwnd, left = bytes / sub_sk.mss_cache; left > cwnd; rounds++) {
    left -= cwnd;
    if (cwnd < sub_sk.snd_ssthresh) cwnd *= 2;
  }
  return (rounds + 0.5) * sub_sk.srtt;
}
// END

export default definePatch({
  name: 'hurry',
  on: 'refactored',

  adds: (k) => ({
    /** Offers the data of every recovering subflow to the others. */
    mptcp_rescue(meta_sk: TcpSock): void {
      for (const sub_sk of meta_sk.mpcb.connection_list.filter(isRecovering)) k.mptcp_reinject_data(sub_sk);
    },
  }),

  wraps: (k, prev) => ({
    /** A subflow that has just joined is idle, and can help. */
    useNewSubflow(meta_sk) {
      prev.useNewSubflow(meta_sk);
      k.mptcp_rescue(meta_sk);
    },

    /** A subflow has lost a segment. */
    tcp_enter_recovery(sk) {
      prev.tcp_enter_recovery(sk);
      if (!sk.mpc) return;
      const { meta_sk } = sk;
      // SOLUTION
      // STARTER bh_lock_sock(meta_sk);
      // STARTER k.mptcp_rescue(meta_sk);
      // STARTER bh_unlock_sock(meta_sk);
      // WRONG if (!meta_sk.sk_lock.owner) k.withMeta(meta_sk, () => k.mptcp_rescue(meta_sk));
      k.withMeta(meta_sk, () => k.mptcp_rescue(meta_sk));
      // END
    },

    /** The application has written its last byte, so the other subflows will soon have room. */
    *mptcp_shutdown(sock, how) {
      const meta_sk = sock.sk as TcpSock;
      yield* k.lock_sock(meta_sk);
      k.mptcp_rescue(meta_sk);
      k.release_sock(meta_sk);
      return yield* prev.mptcp_shutdown(sock, how);
    },
  }),

  scheduler: (k) => ({
    /** The subflow for the next segment, or null to wait. `avoid` masks those that have had it. Meta locked. */
    get_subflow(meta_sk, avoid) {
      // SOLUTION
      // STARTER // TODO: this is the default scheduler, which never waits while any subflow has room.
      // STARTER return k.get_available_subflow(meta_sk, avoid);
      const { mpcb } = meta_sk;
      const paths = preferredPaths(mpcb) & ~avoid;
      const byRtt = mpcb.connection_list
        .filter((sub_sk) => paths & (1 << (sub_sk.mptcp.path_index - 1)))
        .sort((a, b) => a.srtt - b.srtt);
      const free = k.get_available_subflow(meta_sk, avoid);
      if (!free || free === byRtt[0]) return free;

      // Wait for the fastest subflow if it would deliver all that is unsent before this one delivered a segment.
      const unsent = meta_sk.SOCK_NOSPACE ? Infinity : seqDiff(meta_sk.write_seq, meta_sk.snd_nxt);
      return unsent < Infinity && timeToDeliver(byRtt[0], unsent) < free.srtt / 2 ? null : free;
      // END
    },
  }),
});
