// The two programs of one connection. In each round the client sends, and the server reads and replies.
// Then the server ends its stream, and both close; or the client is first, with a half-close or an abort.

import { IPPROTO_MPTCP, wantsMptcp } from '@lab/designs';
import { findStage, type Host, type SocketOption, SyscallError, type Syscalls } from '@lab/emulator';
import { AF_INET, AF_INET6, type Errno, SHUT_RDWR, SHUT_WR, type Sock, SOCK_STREAM } from '@lab/kernel';
import { type Blocking, direct, MS, SECOND } from '@lab/sim';
import { type IpAddress, IPPROTO_TCP } from '@lab/wire';
import type { FlowPlan } from './format/schema.ts';
import { patternAt } from './pattern.ts';
import type { Progress, Stream } from './progress.ts';

/** What all connections of a flow have in common. */
export interface Setting {
  name: string;
  plan: FlowPlan;
  client: Host;
  server: Host;
  port: number;
  progress: Progress;
}

export class Programs {
  connected = false;
  offersMptcp: boolean;
  clientSock: Sock | null = null;
  serverSock: Sock | null = null;
  /** The client has given this connection up. What still happens on it does not count. */
  private abandoned = false;
  /** The descriptors that are open. */
  private readonly fds: Partial<Record<'client' | 'server' | 'listener', number>> = {};
  private readonly plan: FlowPlan;
  private readonly progress: Progress;

  /** `address` is the server's. The client binds to `source`, if there is one. */
  constructor(
    private readonly setting: Setting,
    private readonly address: IpAddress,
    private readonly source: IpAddress | null,
  ) {
    const { name, plan, client, server, progress } = setting;
    this.plan = plan;
    this.progress = progress;
    this.offersMptcp = plan.protocol === 'mptcp';
    server.spawn(name, (sys) => this.serve(sys));
    client.spawn(name, (sys) => this.ask(sys));
  }

  get clientIsRunning(): boolean {
    return this.fds.client !== undefined;
  }

  /** Has both programs drop the connection. */
  abandon(): void {
    this.abandoned = true;
    for (const end of ['client', 'server', 'listener'] as const) this.interrupt(end);
  }

  private *serve(sys: Syscalls): Blocking<void> {
    const { protocol, server_protocol } = this.plan;
    const listener = yield* this.open(sys, 'server', server_protocol ?? protocol);
    const fd = yield* this.noting(this.acceptOne(sys, listener));
    delete this.fds.listener;
    const keep_listening = this.plan.keep_listening ?? this.needsListener(fd);
    if (!keep_listening) yield* sys.close(listener);
    if (fd !== null) yield* this.serveOne(sys, fd);
    if (keep_listening) yield* sys.close(listener);
  }

  /** In Linux's own MPTCP a join comes through the listener, like any other SYN. */
  private needsListener(fd: number | null): boolean {
    const { server } = this.setting;
    const sk = fd === null ? undefined : server.net.files.get(fd)?.sk;
    return sk !== undefined && findStage(sk.kernel.image.name).base.hasEndpoints === true && wantsMptcp(sk);
  }

  private *serveOne(sys: Syscalls, fd: number): Blocking<void> {
    this.fds.server = fd;
    this.serverSock = this.setting.server.net.files.get(fd)?.sk as Sock;
    if (!this.abandoned) yield* this.noting(this.answer(sys, fd));
    delete this.fds.server;
    yield* this.close(sys, fd, this.abandoned);
  }

  private *acceptOne(sys: Syscalls, listener: number): Blocking<number> {
    yield* sys.bind(listener, '0.0.0.0', this.setting.port);
    yield* sys.listen(listener);
    this.fds.listener = listener;
    return yield* sys.accept(listener);
  }

  private *answer(sys: Syscalls, fd: number): Blocking<void> {
    const { request, reply, round: first } = this.progress;
    const { repeat, ending } = this.plan;
    for (let round = first, written = reply.arrived; round < repeat; round++) {
      if (request.size === 0) yield* this.waitFor(round);
      if (!(yield* this.read(sys, fd, request, (round + 1) * request.size))) return;
      if (ending === 'half-close' && round === repeat - 1) yield* this.read(sys, fd, request, Infinity);
      written = yield* this.write(sys, fd, reply, written, (round + 1) * reply.size);
    }
    // If the connection has failed meanwhile, the read says how.
    if (ending !== 'abort') yield* ignoring('ENOTCONN', sys.shutdown(fd, SHUT_WR));
    yield* this.read(sys, fd, request, Infinity);
  }

  private *ask(sys: Syscalls): Blocking<void> {
    const { net } = this.setting.client;
    const fd = (this.fds.client = yield* this.open(sys, 'client', this.plan.protocol));
    const sk = (this.clientSock = net.files.get(fd)?.sk as Sock);
    this.offersMptcp = wantsMptcp(sk) && net.sysctl.mptcp_enabled;
    yield* this.noting(this.converse(sys, fd));
    delete this.fds.client;
    yield* this.close(sys, fd, this.abandoned || this.plan.ending === 'abort');
    // Nobody else will come, so a server that still waits in `accept` is told to stop.
    this.interrupt('listener');
  }

  private *converse(sys: Syscalls, fd: number): Blocking<void> {
    if (this.source) yield* sys.bind(fd, this.source.toString(), 0);
    yield* sys.connect(fd, this.address.toString(), this.setting.port);
    this.connected = true;
    this.progress.connectedAt ??= this.setting.client.net.clock.now;
    const { request, reply, round: first } = this.progress;
    for (let round = first, written = request.arrived; round < this.plan.repeat; round++) {
      if (!(yield* this.read(sys, fd, reply, round * reply.size))) return;
      if (request.size > 0) yield* this.waitFor(round);
      written = yield* this.write(sys, fd, request, written, (round + 1) * request.size);
    }
    const { ending } = this.plan;
    if (ending === 'half-close') yield* ignoring('ENOTCONN', sys.shutdown(fd, SHUT_WR));
    yield* this.read(sys, fd, reply, ending === 'abort' ? reply.length : Infinity);
  }

  private *waitFor(round: number): Blocking<void> {
    const wait = this.progress.begin(round);
    if (wait > 0) yield wait;
  }

  /** Wakes the program that sleeps on a descriptor, as another thread would. */
  private interrupt(end: keyof Programs['fds']): void {
    const { fds, setting } = this;
    if (fds[end] === undefined) return;
    setting[end === 'client' ? 'client' : 'server'].spawn(setting.name, function* (sys): Blocking<void> {
      if (fds[end] !== undefined) yield* ignoring('ENOTCONN', sys.shutdown(fds[end], SHUT_RDWR));
    });
  }

  /** Asks for MPTCP, or for none, in the way that the host's stage offers. */
  private *open(sys: Syscalls, end: 'client' | 'server', asked: FlowPlan['protocol']): Blocking<number> {
    const host = this.setting[end];
    // Linux refuses IPPROTO_MPTCP while it is turned off, and programs then ask for TCP.
    const protocol = host.hasEndpoints && !host.net.sysctl.mptcp_enabled ? 'tcp' : asked;
    const { keepalive, user_timeout, rcvbuf, sndbuf, window_clamp, cork, repeat } = this.plan;
    const byNumber = sys.supports(IPPROTO_MPTCP);
    const fd = yield* sys.socket(
      this.address.version === 4 ? AF_INET : AF_INET6,
      SOCK_STREAM,
      byNumber && protocol === 'mptcp' ? IPPROTO_MPTCP : IPPROTO_TCP,
    );
    if (!byNumber && protocol === 'tcp')
      yield* ignoring('ENOPROTOOPT', sys.setsockopt(fd, 'MPTCP_ENABLED', 0));
    const trySetting = function* (option: SocketOption, value: number): Blocking<void> {
      if (!(yield* ignoring('EOPNOTSUPP', sys.setsockopt(fd, option, value))))
        host.refused.add(`refuses ${option} on an MPTCP socket, so the flow goes without`);
    };
    if (rcvbuf !== undefined) yield* sys.setsockopt(fd, 'SO_RCVBUF', rcvbuf);
    if (sndbuf !== undefined) yield* sys.setsockopt(fd, 'SO_SNDBUF', sndbuf);
    if (keepalive !== undefined) {
      yield* trySetting('TCP_KEEPIDLE', keepalive / SECOND);
      // The timer waits so long after a probe, even after one that was answered.
      yield* trySetting('TCP_KEEPINTVL', keepalive / SECOND);
      yield* sys.setsockopt(fd, 'SO_KEEPALIVE', 1);
    }
    if (user_timeout !== undefined) yield* trySetting('TCP_USER_TIMEOUT', Math.ceil(user_timeout / MS));
    if (window_clamp !== undefined) yield* trySetting('TCP_WINDOW_CLAMP', window_clamp);
    if (cork) yield* sys.setsockopt(fd, 'TCP_CORK', 1);
    // Or Nagle's algorithm would hold a round's last bytes back.
    if (repeat > 1) yield* sys.setsockopt(fd, 'TCP_NODELAY', 1);
    return fd;
  }

  private *close(sys: Syscalls, fd: number, abort: boolean): Blocking<void> {
    if (abort) yield* sys.setsockopt(fd, 'SO_LINGER', 0);
    yield* sys.close(fd);
  }

  /** Writes a stream from one offset up to another. Returns where it has got to. */
  private *write(sys: Syscalls, fd: number, stream: Stream, from: number, until: number): Blocking<number> {
    let offset = from;
    while (offset < until)
      offset += yield* sys.send(
        fd,
        patternAt(stream.id, offset, Math.min(this.plan.write_size, until - offset)),
      );
    return offset;
  }

  /** Reads until so much has arrived in all. False if the stream ends first. */
  private read(sys: Syscalls, fd: number, stream: Stream, until: number): Blocking<boolean> {
    return direct(this.readLoop(sys, fd, stream, until));
  }

  private *readLoop(sys: Syscalls, fd: number, stream: Stream, until: number): Blocking<boolean> {
    const { read_size, read_pause } = this.plan;
    const missing = Math.min(until, stream.length) - stream.arrived;
    const buffer = new Uint8Array(Math.min(read_size, Math.max(1, missing)));
    const view = new DataView(buffer.buffer);
    while (stream.arrived < until) {
      const count = yield* sys.recvInto(fd, buffer);
      if (count === 0 || this.abandoned) return false;
      this.progress.take(stream, view, count);
      if (read_pause > 0) yield read_pause;
    }
    return true;
  }

  /** Null if a call failed. */
  private *noting<T>(calls: Blocking<T>): Blocking<T | null> {
    try {
      return yield* calls;
    } catch (error) {
      if (!(error instanceof SyscallError)) throw error;
      if (!this.abandoned) this.progress.error ??= error.code;
      return null;
    }
  }
}

/** False if the call has failed in that way. */
function* ignoring(code: Errno, call: Blocking<void>): Blocking<boolean> {
  try {
    yield* call;
    return true;
  } catch (error) {
    if (!(error instanceof SyscallError) || error.code !== code) throw error;
    return false;
  }
}
