// The script's descriptors and connections, and which connection a packet is of.

import { type Segment, TCPHDR_ACK, TCPHDR_SYN } from '@lab/wire';
import type { Dialect, IcmpPacket, TcpPacket } from '../language/syntax.ts';
import type { Addresses } from '../peer/addresses.ts';
import { Flow } from '../peer/flow.ts';
import { refuse } from '../verdicts.ts';

const FIRST_PEER_PORT = 40000;

export interface ScriptSocket {
  /** The script's number for it, and the host's. A subflow has none of the host's. */
  fd: number;
  live: number | null;
  isClosed: boolean;
  /** Zero until it is bound. */
  port: number;
  lingers: boolean;
}

const opens = (packet: TcpPacket | IcmpPacket): boolean =>
  packet.kind === 'tcp' && packet.flags.includes('S') && !packet.flags.includes('.');

const joins = (packet: TcpPacket | IcmpPacket): boolean =>
  packet.kind === 'tcp' &&
  packet.options !== 'any' &&
  packet.options.some(({ kind }) => kind === 'mp_join_syn');

export class Sockets {
  readonly flows: Flow[] = [];
  private readonly byFd = new Map<number, ScriptSocket>();
  /** A packet that names no socket is of the connection that was last used, or else for the newest bound socket. */
  private current: Flow | null = null;
  private lastBound: ScriptSocket | null = null;
  private newest: ScriptSocket | null = null;

  constructor(
    private readonly addresses: Addresses,
    private readonly dialect: Dialect,
  ) {}

  /** The socket whose `tcp_info` an assertion reads. */
  get underTest(): ScriptSocket | null {
    const flow = this.current?.isJoin ? this.flows.findLast(({ isJoin }) => !isJoin) : this.current;
    return this.byFd.get(flow?.fd ?? -1) ?? this.newest;
  }

  get(fd: number): ScriptSocket | undefined {
    return this.byFd.get(fd);
  }

  add(fd: number, live: number | null): ScriptSocket {
    if (this.byFd.get(fd)?.isClosed === false) refuse(`descriptor ${fd} is open already`);
    for (const flow of this.flows) if (flow.fd === fd) flow.fd = -1;
    this.byFd.set(fd, (this.newest = { fd, live, isClosed: false, port: 0, lingers: false }));
    return this.newest;
  }

  bound(socket: ScriptSocket, port: number): void {
    socket.port = port;
    this.lastBound = socket;
    if (this.dialect === 'tcp') this.current = null;
  }

  connecting({ fd }: ScriptSocket): void {
    this.current = this.flows.find((flow) => flow.fd === fd) ?? Object.assign(this.open(), { fd });
  }

  /** Gives a descriptor to the connection from this port, or else to the listener's newest that has none. */
  accepted(listener: number, fd: number, live: number | null, peerPort?: number): boolean {
    const waiting = this.flows.filter((flow) => flow.listener === listener && flow.fd === null);
    const flow = waiting.find((candidate) => candidate.peerPort === peerPort) ?? waiting.at(-1);
    this.add(fd, live);
    if (flow) (this.current = flow).fd = fd;
    return flow !== undefined;
  }

  /** The connection that a script's packet is of. A SYN may begin one. */
  flowOf(packet: TcpPacket | IcmpPacket): Flow {
    const { addresses } = this;
    const [near, far] = packet.inbound ? [packet.to, packet.from] : [packet.from, packet.to];
    const [host, peer] = [near && addresses.resolve(near, 'host'), far && addresses.resolve(far, 'peer')];
    const { sock } = packet;
    if (sock !== null && !this.byFd.has(sock) && !joins(packet)) this.nameSubflow(sock);
    const fits = (flow: Flow): boolean =>
      (sock === null || flow.fd === sock || flow.listener === sock) &&
      (!host || flow.host.equals(host)) &&
      (!peer || flow.peer.equals(peer));
    // Scripts for version 1 may call the host's end of a subflow by another of its names.
    const byPeer = (): Flow | undefined =>
      this.dialect === 'v1' && !opens(packet) && peer
        ? this.flows.findLast((flow) => flow.peer.equals(peer))
        : undefined;
    const known = sock === null && !host && !peer ? this.current : (this.flows.findLast(fits) ?? byPeer());
    if (known && !this.begins(packet, known)) return (this.current = known);

    const listener = sock === null ? this.lastBound : this.byFd.get(sock);
    if (packet.inbound && !opens(packet) && !listener?.port)
      refuse('no connection has begun that this packet could be of');
    const flow = this.open();
    Object.assign(flow, { host: host ?? flow.host, peer: peer ?? flow.peer, isJoin: joins(packet) });
    flow.listener = sock ?? listener?.fd ?? null;
    if (packet.inbound) {
      flow.hostPort =
        listener?.port ||
        this.flows[0].hostPort ||
        refuse('no socket is bound that this packet could be for');
      flow.peerPort = FIRST_PEER_PORT + this.flows.length;
    }
    return (this.current = flow);
  }

  /** The connection of a segment from the host. If that is a SYN of none, it is the one that waits for a SYN. */
  flowOfSent(segment: Segment, expected: Flow): Flow | undefined {
    const known = this.flows.findLast((flow) => flow.has(segment));
    if (known || expected.hostPort !== 0) return known;
    return (segment.flags & (TCPHDR_SYN | TCPHDR_ACK)) === TCPHDR_SYN ? expected.adopt(segment) : undefined;
  }

  /** Whether a packet is the SYN of a further connection, and not one that is sent again. */
  private begins(packet: TcpPacket | IcmpPacket, known: Flow): boolean {
    if (!opens(packet)) return false;
    if (joins(packet)) return !known.isJoin || (known.fd !== null && known.fd !== packet.sock);
    return packet.inbound && packet.sock !== null && known.fd !== null && known.fd !== packet.sock;
  }

  /** A descriptor that the script has not made stands for the newest subflow, as after `mp_join_accept`. */
  private nameSubflow(fd: number): void {
    const flow = this.flows.findLast((candidate) => candidate.isJoin && candidate.fd === null);
    if (!flow) refuse(`the script has no socket ${fd}`);
    flow.fd = this.add(fd, null).fd;
  }

  private open(): Flow {
    this.flows.push(new Flow(this.addresses.host, this.addresses.peer));
    return this.flows[this.flows.length - 1];
  }
}
