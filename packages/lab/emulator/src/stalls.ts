// Who sleeps for good when nothing is left to happen, on what, and why nothing will wake them.

import { connectionOf } from '@lab/designs';
import { type Net, type Process, type Sock, stackAt, type Violation } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';

export interface Stall {
  host: string;
  task: string;
  waitsFor: string;
  /** The socket that it sleeps on, and that socket's state. */
  socket: string | null;
  why: string;
  /** Outermost call first. Empty unless the run is traced. */
  stack: string[];
}

/** A NAT hides the client's address and port, so a peer is known by the sequence numbers too. */
function peerOf(sk: TcpSock, nets: readonly Net[]): TcpSock | undefined {
  const net = nets.find(({ name }) => name === sk.sk_dst_cache?.hostAt(sk.inet_daddr));
  return [...(net?.liveSocks ?? [])].find((sock): sock is TcpSock => {
    const other = sock as TcpSock;
    const mirrored = other.inet_sport === sk.inet_dport && other.inet_dport === sk.inet_sport;
    const inStep = other.snd_nxt === sk.rcv_nxt && other.rcv_nxt === sk.snd_nxt;
    return (
      other.sk_state !== 'CLOSE' &&
      other.role !== 'meta' &&
      other.inet_saddr.sameSubnet(sk.inet_daddr) &&
      (mirrored || inStep)
    );
  });
}

function whyAsleep(event: string, sock: Sock | null, nets: readonly Net[]): string {
  if (!sock) return 'it waits for no socket and has no timeout';
  const { owner } = sock.sk_lock;
  if (owner) return `${owner.comm} holds the lock, and itself sleeps for ${owner.waitsFor?.event ?? 'ever'}`;
  const paths = connectionOf(sock).subflows;
  if (paths.some((sk) => sk.sk_state === 'LISTEN'))
    return 'no SYN is on its way, and no client is left to send one';
  const peer = paths.map((sk) => peerOf(sk, nets)).find(Boolean);
  if (!peer)
    return `the peer's socket is gone, no FIN or RST has arrived, and there is no keepalive to find out, since SO_KEEPALIVE is off`;
  const held = [...peer.net.processes].find(
    ({ waitsFor, isDaemon }) =>
      !isDaemon && waitsFor?.sk && connectionOf(waitsFor.sk).subflows.includes(peer),
  );
  const state = held ? `${held.comm} sleeps for ${held.waitsFor?.event} there` : 'no program is using it';
  return `no timer is set and no packet is in flight to bring ${event}; the peer's socket on ${peer.net.name} is open, but ${state}`;
}

function describeStall({ net, comm, waitsFor, frame }: Process, nets: readonly Net[]): Stall {
  const { event = 'a wake-up', sk = null } = waitsFor ?? {};
  return {
    host: net.name,
    task: comm,
    waitsFor: event,
    socket: sk && `${sk} (${sk.sk_state})`,
    why: whyAsleep(event, sk, nets),
    stack: stackAt(net.world.recorder, frame),
  };
}

export const findStalls = (nets: readonly Net[]): Stall[] =>
  nets.flatMap((net) =>
    [...net.processes].filter((task) => !task.isDaemon).map((task) => describeStall(task, nets)),
  );

/** The connections that have closed all their subflows too early. Call it once no timer is left. */
export const findStranded = (net: Net): Violation[] =>
  [...net.liveSocks].flatMap((sk): Violation[] => {
    const { sock, stranded } = connectionOf(sk);
    if (sock !== sk || !stranded) return [];
    const seconds = net.clock.now / SECOND;
    return [
      { rule: 'data-fin-stranded', host: net.name, seconds, object: `${sk}`, message: stranded, stacks: {} },
    ];
  });
