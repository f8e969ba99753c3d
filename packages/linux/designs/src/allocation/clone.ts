// Allocation, before (the left of the paper's Figures 3 and 4): the application has an ordinary TCP socket until
// the handshake agrees on MPTCP. Its socket cannot be swapped, so that one becomes the meta, and a clone of it takes
// the half-made connection over as the master.

import { bh_unlock_sock, type Design, type Errno, type Kernel, type Patch, type SkBuff } from '@lab/kernel';
import { type Agreement, is_master_tp, is_meta_sk, mptcp_doit } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import { tcp_clear_xmit_timers, tcp_write_queue_purge, type TcpSock } from '@lab/tcp';

const lateAllocation = (k: Kernel) => ({
  clientMaster(sk: TcpSock, agreed: Agreement): TcpSock {
    const master_sk = k.mptcp_create_master_sk(sk, agreed);
    bh_unlock_sock(master_sk);
    return master_sk;
  },

  /** No meta and no master were ever made, so there is nothing to undo. */
  clientStaysTcp(_sk: TcpSock): void {},

  /** The listener's clone becomes the meta, and is cloned in its turn. */
  serverMaster(_listener: TcpSock, child: TcpSock, agreed: Agreement): TcpSock {
    const master_sk = k.mptcp_create_master_sk(child, agreed);
    bh_unlock_sock(child);
    return master_sk;
  },

  /** Moves a connection from a socket to its clone, in mid-handshake. The clone's spinlock is held. */
  mptcp_create_master_sk(meta_sk: TcpSock, agreed: Agreement): TcpSock {
    const master_sk = k.mptcp_alloc_mpcb(meta_sk, agreed);
    k.mptcp_add_sock(meta_sk, master_sk);
    k.inet_unhash(meta_sk);
    k.__inet_hash_nolisten(master_sk);
    return master_sk;
  },

  /** Clones the master, and turns the original into the meta. A client's unacknowledged SYN goes to the master. */
  mptcp_alloc_mpcb(meta_sk: TcpSock, agreed: Agreement): TcpSock {
    const master_sk = k.sk_clone_lock(meta_sk);
    master_sk.SOCK_LINGER = false;
    const syn: SkBuff | undefined = meta_sk.sk_write_queue.dequeue();
    if (syn) master_sk.sk_write_queue.queue_tail(syn);

    tcp_write_queue_purge(meta_sk);
    tcp_clear_xmit_timers(meta_sk);
    meta_sk.icsk_retransmits = meta_sk.icsk_backoff = 0;
    k.becomeMeta(meta_sk);
    k.takeKeys(meta_sk, agreed);
    return master_sk;
  },
});

const mptcpInsideTcpSockets: Patch = (k, prev) => ({
  /** Any TCP socket may turn out to be MPTCP. */
  allocTcpSock(): TcpSock {
    const sk = prev.allocTcpSock();
    sk.mptcp_enabled = true;
    return sk;
  },

  /** An application can opt out. */
  do_tcp_setsockopt(sk: TcpSock, name: string, value: number): Errno | null {
    if (name !== 'MPTCP_ENABLED') return prev.do_tcp_setsockopt(sk, name, value);
    if (sk.sk_state !== 'CLOSE') return 'EINVAL';
    sk.mptcp_enabled = value !== 0;
    return null;
  },

  /** A meta's options are set by TCP's code, so that must notice. */
  setTos(sk: TcpSock, tos: number, tclass: number): void {
    prev.setTos(sk, tos, tclass);
    if (is_meta_sk(sk)) k.passTosToSubflows(sk);
  },

  /** TCP's own connect offers MPTCP. */
  tcp_connect_init(sk: TcpSock): void {
    prev.tcp_connect_init(sk);
    if (mptcp_doit(sk) && is_master_tp(sk)) k.mptcp_connect_init(sk);
  },

  /** The meta still has TCP's `tcp_prot`, so TCP must notice. */
  *tcp_close(sk: TcpSock): Blocking<void> {
    if (is_meta_sk(sk)) return yield* k.mptcp_close(sk);
    yield* prev.tcp_close(sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel {
    mptcp_create_master_sk(meta_sk: TcpSock, agreed: Agreement): TcpSock;
    mptcp_alloc_mpcb(meta_sk: TcpSock, agreed: Agreement): TcpSock;
  }
}

export const cloneAllocation: Design = {
  name: 'clone-allocation',
  summary: "the application's socket becomes the meta in mid-handshake; the master is its clone",
  needs: ['mptcp'],
  adds: [lateAllocation],
  wraps: [mptcpInsideTcpSockets],
};
