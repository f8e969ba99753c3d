// The library's listener. Each of the kernel's requests has a shadow too, made by MPTCP's own `conn_request`.

import {
  bh_unlock_sock,
  consume_skb,
  type Errno,
  type Exports,
  type Kernel,
  type Patch,
  report,
  type RequestSock,
} from '@lab/kernel';
import { type MptcpRequestSock, saw_mpc } from '@lab/mptcp';
import type { Blocking } from '@lab/sim';
import type { TcpRequestSock, TcpSock, Tuple } from '@lab/tcp';
import { NO_BYTES } from '@lab/wire';
import type { UpcallAnswer } from '../interface.ts';
import type { Descriptor } from './descriptor.ts';
import {
  back,
  backingOf,
  backings,
  handshakeOptionBytes,
  mirrorHandshake,
  passSockopts,
  passTos,
  skbFrom,
  takeTuple,
} from './shadow.ts';
import { watch } from './upwards.ts';

const find = (listener: TcpSock, tuple: Tuple): TcpRequestSock | undefined =>
  backings
    .get(listener)
    ?.requests.find(tuple.inet_saddr, tuple.inet_sport, tuple.inet_daddr, tuple.inet_dport) as
    TcpRequestSock | undefined;

export const listenerEvents = (k: Kernel) => ({
  /** Takes in the finished handshakes, and then answers the upcalls. A thread of the daemon; listener locked. */
  *mptcp_user_listener_event(listener: TcpSock): Blocking<void> {
    const { fd } = backingOf(listener);
    const notices = fd.recvmsg(NO_BYTES);
    for (let child; (child = fd.accept());) yield* k.mptcp_user_accept(listener, child);
    k.passBacklog(listener);
    if (listener.icsk_accept_queue.length > 0) listener.sk_data_ready(listener);
    for (const notice of notices) {
      if (notice.cmsg_type === 'TCP_UPCALL_SYN') k.answerSyn(listener, notice.tuple, notice.header);
      const req = notice.cmsg_type === 'TCP_UPCALL_FORGET' && find(listener, notice.tuple);
      if (req) k.inet_csk_reqsk_queue_drop(req);
    }
  },

  /** The daemon keeps the kernel's accept queue empty, so the kernel is told how much room the library's has left. */
  passBacklog(listener: TcpSock): void {
    const backing = backingOf(listener);
    const room = listener.sk_max_ack_backlog - listener.icsk_accept_queue.length;
    if (room !== backing.backlog) backing.fd.listen((backing.backlog = room));
  },

  answerSyn(listener: TcpSock, tuple: Tuple, header: Uint8Array): void {
    const skb = skbFrom(listener, tuple, header);
    const req = find(listener, tuple);
    if (req) k.synRepeated(listener, req, skb, k.tcp_parse_options(skb));
    else listener.icsk_af_ops.conn_request(listener, skb);
    if (!find(listener, tuple)) k.answerUpcall(listener, tuple, 'drop');
    consume_skb(skb);
  },

  answerUpcall(
    listener: TcpSock,
    tuple: Tuple,
    answer: UpcallAnswer['answer'],
    ext_option_len = 0,
    defer_accept = 0,
  ): void {
    backingOf(listener).fd.sendmsg(NO_BYTES, {
      cmsg_type: 'TCP_UPCALL_ANSWER',
      tuple,
      answer,
      ext_option_len,
      defer_accept,
    });
  },

  /** Makes an accepted socket a master, a joined subflow, or the application's own. Under the listener's lock. */
  *mptcp_user_accept(listener: TcpSock, fd: Descriptor): Blocking<void> {
    const joined = (find(listener, fd.get('TCP_INFO').tuple) as MptcpRequestSock | undefined)?.mpcb?.meta_sk;
    if (joined) yield* k.lock_sock(joined);
    const child = k.shadowOfChild(listener, fd);
    if (!child) {
      report('reset', 'the last ACK of a handshake is refused');
      fd.set('TCP_ABORT', NO_BYTES);
      fd.close();
    } else if (child.mpc) {
      if (!joined) yield* k.lock_sock(child.meta_sk);
      k.establishShadow(child);
      if (joined) k.joinAccepted(child);
      k.watchSubflow(child);
      if (!joined) k.release_sock(child.meta_sk);
    } else {
      k.replaceInAcceptQueue(listener, child, k.mptcp_user_hand_over(child, fd));
    }
    if (joined) k.release_sock(joined);
  },

  /** Does what `tcp_check_req` does with a handshake's last ACK. Null if that is refused. */
  shadowOfChild(listener: TcpSock, fd: Descriptor): TcpSock | null {
    const info = fd.get('TCP_INFO');
    const header = fd.get('TCP_PEER_OPTIONS');
    const req = find(listener, info.tuple);
    if (!req || !header) return null;
    const skb = skbFrom(listener, info.tuple, header);
    const clone = k.inet_csk_clone_lock(listener, req);
    takeTuple(clone, info.tuple);
    mirrorHandshake(clone, info);
    const child = k.adoptChild(listener, clone, req, k.tcp_parse_options(skb));
    consume_skb(skb);
    if (child) bh_unlock_sock(child);
    if (child?.mpc) back(child, fd);
    if (child?.mpc) passTos(child, fd, listener);
    return child;
  },

  replaceInAcceptQueue(listener: TcpSock, shadow: TcpSock, sk: TcpSock): void {
    listener.icsk_accept_queue[listener.icsk_accept_queue.indexOf(shadow)] = sk;
    sk.holders.add(listener);
    k.sock_orphan(shadow);
    k.tcp_done(shadow);
  },
});

export const listenerCalls: Patch = (k) => ({
  /** Joins come to any of the host's addresses, so the kernel's listener stands by for them all. */
  inet_hash(listener: TcpSock): Errno | null {
    const { fd } = backingOf(listener);
    passSockopts(listener, fd);
    const error = fd.listen(listener.sk_max_ack_backlog);
    if (error) return error;
    fd.set('TCP_STANDBY', { unbind: false });
    listener.inet_sport = fd.get('TCP_INFO').tuple.inet_sport;
    watch(listener, listener, () => k.mptcp_user_listener_event(listener));
    return null;
  },

  /** The kernel repeats the SYN/ACK, and says when to forget the request. */
  inet_csk_reqsk_queue_hash_add(listener: TcpSock, req: RequestSock): void {
    req.rsk_listener = listener;
    backingOf(listener).requests.add(req);
  },

  inet_csk_reqsk_queue_drop(req: RequestSock): void {
    backings.get(req.rsk_listener)?.requests.remove(req);
    k.reqsk_free(req);
  },

  /** The options of a SYN/ACK are the answer to the upcall. */
  tcp_v4_send_synack(listener: TcpSock, req: TcpRequestSock): void {
    const options = handshakeOptionBytes(k, (opts) => saw_mpc(req) && k.mptcp_synack_options(req, opts));
    k.answerUpcall(listener, req, options, req.ext_option_len, req.defer_accept);
  },

  tcp_v6_send_synack(listener: TcpSock, req: TcpRequestSock): void {
    k.tcp_v4_send_synack(listener, req);
  },
});

export const roomInBacklog: Patch = (k, prev) => ({
  /** The application has made room. */
  reqsk_queue_remove(listener: TcpSock): TcpSock | undefined {
    const child = prev.reqsk_queue_remove(listener);
    if (child) k.passBacklog(listener);
    return child;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof listenerEvents> {}
}
