// Joins under the subflow-queues design. An unpatched `tcp_v4_rcv` gives a SYN only to a listener, so a join goes
// through the listener's request operations, and the listener must outlive `close()` while its connections live.

import { type Kernel, listensOn, type Patch, type SkBuff, type Errno, type Socket, Work } from '@lab/kernel';
import { type Agreement, findJoin, type MptcpRequestSock } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';

declare module '@lab/mptcp' {
  interface MptcpCb {
    /** The listener that takes this connection's joins. */
    listener?: TcpSock;
  }
}

/** A listening master is held by its own meta, and by the meta of each live connection. */
const hasConnections = (listener: TcpSock): boolean =>
  [...listener.holders].some((sk) => sk !== listener.meta_sk);

export const joinsAtListener = (k: Kernel) => ({
  routeJoin(listener: TcpSock, skb: SkBuff): void {
    k.mptcp_v4_join_request(listener, skb);
  },
});

export const lingeringListener: Patch = (k, prev) => ({
  /** Joins come to any of the host's addresses, not only to the one that was bound. */
  *mptcp_listen(sock: Socket, backlog: number): Blocking<Errno | null> {
    const error = yield* prev.mptcp_listen(sock, backlog);
    if (!error) ((sock.sk as TcpSock).mpcb.master_sk as TcpSock).standby = true;
    return error;
  },

  /** Where a listener only stands by, it takes nothing but joins. */
  mptcp_conn_request(sk: TcpSock, skb: SkBuff): void {
    if (listensOn(sk, skb.iph.daddr) || findJoin(k.tcp_parse_options(skb), 'syn'))
      prev.mptcp_conn_request(sk, skb);
    else k.refuseWithReset(skb, 'no socket for the segment');
  },

  serverMaster(listener: TcpSock, child: TcpSock, agreed: Agreement): TcpSock {
    const master_sk = prev.serverMaster(listener, child, agreed);
    master_sk.mpcb.listener = listener;
    listener.holders.add(master_sk.meta_sk);
    return master_sk;
  },

  /** A listener with live connections gives up its port and its queues, but stays. */
  *closeForwardee(master_sk: TcpSock): Blocking<void> {
    if (master_sk.sk_state !== 'LISTEN' || !hasConnections(master_sk))
      return yield* prev.closeForwardee(master_sk);
    yield* k.lock_sock(master_sk);
    k.sock_orphan(master_sk);
    k.inet_put_port(master_sk);
    for (const req of master_sk.net.liveRequests) {
      if (req.rsk_listener === master_sk && !(req as MptcpRequestSock).mpcb) k.inet_csk_reqsk_queue_drop(req);
    }
    yield* k.abortUnaccepted(master_sk);
    k.release_sock(master_sk);
  },

  /** The last connection to end closes such a listener. */
  dismantleConnection(meta_sk: TcpSock): void {
    prev.dismantleConnection(meta_sk);
    const { listener } = meta_sk.mpcb;
    if (!listener?.holders.delete(meta_sk) || !listener.SOCK_DEAD || hasConnections(listener)) return;
    if (listener.sk_state === 'LISTEN') new Work(listener, () => k.tcp_close(listener)).queue_work();
  },
});
