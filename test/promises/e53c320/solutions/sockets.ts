// WRONG-BECAUSE: a socket that the kernel made for itself
// Lab 1: a protocol of your own on top of TCP, made of two tables of operations. README.md has the task.

import {
  type Blocking,
  definePatch,
  type Errno,
  type Kernel,
  type Msghdr,
  type Proto,
  type ProtoOps,
  type Sock,
  type SockAddr,
  type Socket,
  table,
} from 'mptcp-lab/kernel';

/** What this patch adds to the symbol table. Call each through `k`, so that traces show it. */
interface Added {
  rot13_sendmsg: Proto['sendmsg'];
  rot13_recvmsg: Proto['recvmsg'];
  rot13_bind: ProtoOps['bind'];
  rot13_prot: Proto;
  rot13_stream_ops: ProtoOps;
}

export const HTTPS_PORT = 443;

/** Moves a letter 13 places along the alphabet, and leaves other bytes alone. Doing it twice undoes it. */
export function rot13(byte: number): number {
  const place = (byte | 0x20) - 0x61;
  return place < 0 || place >= 26 ? byte : byte + (place < 13 ? 13 : -13);
}

const layer = (k: Kernel & Added): Added => ({
  /** Sends the application's bytes, rotated. Returns how many were taken, or an errno. */
  *rot13_sendmsg(sk: Sock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    // SOLUTION
    // STARTER // TODO 3
    // STARTER return yield* k.tcp_prot.sendmsg(sk, msg, nonblock);
    const rotated: Msghdr = { buffer: msg.buffer.map(rot13), copied: msg.copied };
    const result = yield* k.tcp_prot.sendmsg(sk, rotated, nonblock);
    msg.copied = rotated.copied;
    return result;
    // END
  },

  /** Fills the application's buffer, and rotates back what has come. Returns how many bytes, or an errno. */
  *rot13_recvmsg(sk: Sock, msg: Msghdr, nonblock: boolean): Blocking<number | Errno> {
    // SOLUTION
    // STARTER // TODO 3
    // STARTER return yield* k.tcp_prot.recvmsg(sk, msg, nonblock);
    const start = msg.copied;
    const result = yield* k.tcp_prot.recvmsg(sk, msg, nonblock);
    for (let at = start; at < msg.copied; at++) msg.buffer[at] = rot13(msg.buffer[at]);
    return result;
    // END
  },

  /** Refuses HTTPS's port with EINVAL, lest anyone take this for encryption. Returns null for success. */
  *rot13_bind(sock: Socket, to: SockAddr): Blocking<Errno | null> {
    // SOLUTION
    // STARTER // TODO 4
    if (to.port === HTTPS_PORT) return 'EINVAL';
    // END
    return yield* k.inet_bind(sock, to);
  },

  rot13_prot: table('sk_prot', (): Proto => ({
    ...k.tcp_prot,
    name: 'ROT13',
    // SOLUTION
    // STARTER // TODO 2: the members that differ from TCP's
    sendmsg: k.rot13_sendmsg,
    recvmsg: k.rot13_recvmsg,
    // END
  })),

  rot13_stream_ops: table('sock->ops', (): ProtoOps => ({
    ...k.inet_stream_ops,
    // SOLUTION
    // STARTER // TODO 4: the members that differ
    bind: k.rot13_bind,
    // END
  })),
});

export default definePatch({
  name: 'rot13',
  on: 'refactored',
  adds: (k) => layer(k as Kernel & Added),
  wraps: (k, prev) => ({
    /** The two tables for a new socket, or null if there is no such protocol. `kern`: the kernel itself is asking. */
    lookupProtocol(protocol: number, kern: boolean): { prot: Proto; ops: ProtoOps } | null {
      const found = prev.lookupProtocol(protocol, kern);
      // SOLUTION
      // STARTER // TODO 1
      // WRONG if (found?.prot === k.tcp_prot) return { prot: k.rot13_prot, ops: k.rot13_stream_ops };
      if (found?.prot === k.tcp_prot && !kern) return { prot: k.rot13_prot, ops: k.rot13_stream_ops };
      // END
      return found;
    },
  }),
});
