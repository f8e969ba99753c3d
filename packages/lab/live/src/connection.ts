// A connection with the real kernel, as the emulated host's program uses it, and what became of it.

import { connectionOf } from '@lab/designs';
import { type Host, SyscallError, type Syscalls } from '@lab/emulator';
import { type Errno, POLLIN, SHUT_WR, type Sock } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { formatEndpoint } from '@lab/wire';

export interface ConnectionOutcome {
  /** `fallback` if MPTCP was offered and given up. */
  protocol: 'tcp' | 'mptcp' | 'fallback';
  /** Whether its mappings had DSS checksums. */
  checksum: boolean;
  /** Bytes that the emulated program wrote, and read. */
  sent: number;
  received: number;
  error: Errno | null;
  /** Payload that Linux has acknowledged on each, and that came from Linux on it. */
  subflows: { path: string; emulated: string; linux: string; sent: number; received: number }[];
}

const READ_SIZE = 65536;
/** In seconds. */
const LONGEST_DRAIN = 5;

export class Connection {
  sent = 0;
  received = 0;
  error: Errno | null = null;
  private readonly sk: Sock;
  private readonly buffer = new Uint8Array(READ_SIZE);

  constructor(
    readonly host: Host,
    readonly sys: Syscalls,
    readonly fd: number,
  ) {
    this.sk = host.net.files.get(fd)?.sk as Sock;
  }

  /** The next bytes, which are good until the next read. None at the end of the stream. */
  *read(): Blocking<Uint8Array> {
    const count = yield* this.sys.recvInto(this.fd, this.buffer);
    this.received += count;
    return this.buffer.subarray(0, count);
  }

  *isSilentFor(time: string): Blocking<boolean> {
    const [events] = yield* this.sys.poll([{ fd: this.fd, events: POLLIN }], time);
    return events === 0;
  }

  *write(chunks: Iterable<Uint8Array>): Blocking<void> {
    for (const chunk of chunks) {
      for (let at = 0, count; at < chunk.length; at += count) {
        count = yield* this.sys.send(this.fd, chunk.subarray(at));
        this.sent += count;
      }
    }
  }

  *endStream(): Blocking<void> {
    yield* this.drain();
    yield* this.sys.shutdown(this.fd, SHUT_WR);
  }

  *close(): Blocking<void> {
    yield* this.drain();
    yield* this.sys.close(this.fd);
  }

  /** Keeps the errno of a call that fails, in place of throwing it. */
  *noting(calls: Blocking<void>): Blocking<void> {
    try {
      yield* calls;
    } catch (error) {
      if (!(error instanceof SyscallError)) throw error;
      this.error ??= error.code;
    }
  }

  /** `wasOffered` says whether its SYN had MP_CAPABLE, by the client's port. */
  outcome(fallenBack: WeakSet<object>, wasOffered: (port: number) => boolean): ConnectionOutcome {
    const { sk, sent, received, error, carriers } = this;
    const { isMultipath, hasChecksums } = connectionOf(sk);
    const isMptcp = isMultipath && !fallenBack.has(sk);
    const offered = carriers.some((sub_sk) => [sub_sk.inet_sport, sub_sk.inet_dport].some(wasOffered));
    return {
      protocol: isMptcp ? 'mptcp' : offered ? 'fallback' : 'tcp',
      checksum: isMptcp && hasChecksums,
      sent,
      received,
      error,
      subflows: carriers.map((sub_sk) => ({
        path: sub_sk.sk_dst_cache?.name ?? '',
        emulated: formatEndpoint(sub_sk.inet_saddr, sub_sk.inet_sport),
        linux: formatEndpoint(sub_sk.inet_daddr, sub_sk.inet_dport),
        sent: sub_sk.bytes_acked,
        received: sub_sk.bytes_received,
      })),
    };
  }

  /** The sockets that have carried its packets. */
  private get carriers(): TcpSock[] {
    return connectionOf(this.sk).history.filter((sub_sk) => sub_sk.sk_dst_cache);
  }

  /**
   * Waits for what the subflows have in flight, as a program does that polls SIOCOUTQ. A DATA_FIN could overtake
   * data that was sent on both paths, and Linux answers data on a subflow that it has closed with a RST.
   */
  private *drain(): Blocking<void> {
    const isBusy = ({ sk_state, snd_una, snd_nxt }: TcpSock): boolean =>
      sk_state === 'ESTABLISHED' && snd_una !== snd_nxt;
    const deadline = this.sys.now + LONGEST_DRAIN;
    while (this.carriers.some(isBusy) && this.sys.now < deadline) yield* this.sys.sleep('5ms');
  }
}
