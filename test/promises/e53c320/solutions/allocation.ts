// WRONG-BECAUSE: the master lacks what the handshake had settled
// Late allocation without MPTCP's clones. When a handshake agrees on MPTCP there is one sock, and two are needed.

// SOLUTION
// STARTER import { bh_unlock_sock, definePatch, type Kernel, type TcpSock } from 'mptcp-lab/kernel';
import { definePatch, type Kernel, type SkBuff, type TcpSock } from 'mptcp-lab/kernel';
// END

/** A sock as `socket()` makes it, but with no application. Until we return, nobody else can reach or lock it. */
function blankSock(k: Kernel, family: number): TcpSock {
  const sk = k.sk_alloc(family, k.tcp_prot) as TcpSock;
  k.sock_init_data(null, sk);
  k.tcp_v4_init_sock(sk);
  return sk;
}

// SOLUTION
// STARTER // Helpers of your own can go here.
/** What `connect` has chosen, and what the SYN/ACK has told. */
function copyConnection(to: TcpSock, from: TcpSock): void {
  to.copyTuple(from);
  const { sk_state, sk_dst_cache, inet_id } = from;
  Object.assign(to, { sk_state, sk_dst_cache, inet_id });

  const { snd_una, snd_nxt, snd_sml, write_seq, snd_wnd, snd_wl1, max_window } = from;
  Object.assign(to, { snd_una, snd_nxt, snd_sml, write_seq, snd_wnd, snd_wl1, max_window });

  const { rcv_nxt, rcv_wup, copied_seq, rcv_wnd } = from;
  Object.assign(to, { rcv_nxt, rcv_wup, copied_seq, rcv_wnd });

  const { advmss, mss_clamp, mss_cache, sack_ok, tstamp_ok, ts_recent, rx_opt } = from;
  Object.assign(to, { advmss, mss_clamp, mss_cache, sack_ok, tstamp_ok, ts_recent, rx_opt });
}
// END

export default definePatch({
  name: 'no-clones',
  on: 'dss-in-cb',
  replaces: (k) => ({
    /**
     * The third ACK has come, and TCP has cloned `child` from the listener. Returns the master, whose meta then goes
     * into the accept queue. Softirq; the child's spinlock is held, and the caller releases the master's.
     */
    serverMaster(_listener, child, agreed) {
      // SOLUTION
      // STARTER // TODO 1: keep `child` as the master, and give it a blank sock as its meta.
      // STARTER const master_sk = k.mptcp_create_master_sk(child, agreed);
      // STARTER bh_unlock_sock(child);
      // STARTER return master_sk;
      const meta_sk = blankSock(k, child.sk_family);
      k.mptcp_sub_inherit_sockopts(child, meta_sk);
      k.becomeMeta(meta_sk);
      k.takeKeys(meta_sk, agreed);
      k.tcp_set_state(meta_sk, 'SYN_RECV');
      k.mptcp_add_sock(meta_sk, child);
      return child;
      // END
    },

    /**
     * The SYN/ACK has come to `sk`, which the application holds. Returns the master, which goes on to process that
     * segment's ACK. Under the lock of `sk`; the master is returned unlocked.
     */
    clientMaster(sk, agreed) {
      // SOLUTION
      // STARTER // TODO 2: turn `sk` into the meta, and move its connection to a blank sock.
      // STARTER const master_sk = k.mptcp_create_master_sk(sk, agreed);
      // STARTER bh_unlock_sock(master_sk);
      // STARTER return master_sk;
      const master_sk = blankSock(k, sk.sk_family);
      copyConnection(master_sk, sk);
      // END
      // SOLUTION
      // WRONG master_sk.snd_wscale = sk.snd_wscale;
      master_sk.snd_wscale = sk.snd_wscale;
      master_sk.rcv_wscale = sk.rcv_wscale;
      // END
      // SOLUTION

      // The SYN is still unacknowledged, so it moves with its count. The meta has nothing to retransmit.
      master_sk.sk_write_queue.queue_tail(sk.sk_write_queue.dequeue() as SkBuff);
      master_sk.packets_out = 1;
      sk.packets_out = sk.icsk_retransmits = sk.icsk_backoff = 0;
      sk.icsk_pending = null;
      sk.icsk_retransmit_timer.del_timer();

      k.becomeMeta(sk);
      k.takeKeys(sk, agreed);
      k.mptcp_add_sock(sk, master_sk);
      k.inet_unhash(sk);
      k.__inet_hash_nolisten(master_sk);
      return master_sk;
      // END
    },
  }),
});
