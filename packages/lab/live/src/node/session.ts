// The course of a live run: the two programs start, data moves, both sides close.

import { setTimeout as sleep } from 'node:timers/promises';
import type { LiveLab } from '../live-lab.ts';
import type { LiveOptions } from '../options.ts';
import { answer, exchange, fetchPage } from '../talks.ts';
import { Transfer } from '../transfer.ts';
import { isListening, openSockets } from './linux-state.ts';
import type { Namespace } from './namespace.ts';
import { listenForJoins, type Peer, startCommand, startSocat } from './peer.ts';

const DEFAULT_SIZE = 1_000_000;
/** In milliseconds. Reading Linux's table of sockets is slow, so that is done less often. */
const [POLL, SLOW_POLL] = [10, 50];
/** How long a user's server has to end by itself, once its client is done. */
const GRACE = 1000;

export class Session {
  /** What has gone wrong, in words. */
  readonly problems: string[] = [];
  /** Null with a command, whose bytes we do not know. */
  readonly transfers: { toLinux: Transfer; fromLinux: Transfer } | null = null;
  /** When the path was cut, in seconds. */
  cutAt: number | null = null;
  peer!: Peer;
  private readonly isClient: boolean;
  private readonly cutAfter: number;

  constructor(
    private readonly live: LiveLab,
    private readonly namespace: Namespace,
    private readonly command: string[],
    private readonly flags: LiveOptions,
    private readonly say: (text: string) => void,
    private readonly signal: AbortSignal,
  ) {
    const { role, send = DEFAULT_SIZE, reply = DEFAULT_SIZE, cutAfter } = flags;
    this.isClient = role === 'client';
    this.cutAfter = cutAfter ?? ((command.length > 0 ? 0 : send) + reply) / 2;
    if (command.length > 0) return;
    const [request, response] = [new Transfer(0, send), new Transfer(1, reply)];
    this.transfers = this.isClient
      ? { toLinux: request, fromLinux: response }
      : { toLinux: response, fromLinux: request };
  }

  /** True if it came to its end, false if it was given up. */
  async run(): Promise<boolean> {
    const { live, isClient, transfers, flags } = this;
    const [{ linux }] = live.paths;
    const talk = transfers
      ? exchange(transfers.toLinux, transfers.fromLinux, isClient)
      : isClient
        ? fetchPage(`${linux}:${flags.port}`, this.say)
        : answer(flags.reply ?? DEFAULT_SIZE);
    if (!isClient) live.listen(flags.port, talk);
    this.peer = this.startPeer();
    if (isClient) {
      if (!(await this.awaitListener())) return false;
      live.connect(flags.port, talk);
    }
    return (await this.awaitTransfer()) && (await this.awaitClose());
  }

  private startPeer(): Peer {
    const { namespace, transfers, command } = this;
    const { port, json } = this.flags;
    const { paths } = this.live;
    if (!transfers) return startCommand(namespace, command, paths, port, json ? 2 : 1);
    if (this.isClient) listenForJoins(namespace, paths[1], port);
    const address = this.isClient
      ? `TCP4-LISTEN:${port},bind=${paths[0].linux}`
      : `TCP4:${paths[0].emulated}:${port}`;
    return startSocat(namespace, address, transfers.fromLinux, transfers.toLinux);
  }

  private async awaitListener(): Promise<boolean> {
    const { port } = this.flags;
    const paths = this.live.paths.slice(0, this.transfers ? 2 : 1);
    const listens = (): boolean => paths.every(({ linux }) => isListening(this.namespace, linux, port));
    const complaint = (): string => `nothing listens on ${paths[0].linux}:${port}`;
    if (!(await this.until(() => this.peer.status !== null || listens(), complaint, SLOW_POLL))) return false;
    if (this.peer.status !== null) this.problems.push(`the Linux program has ended, and ${complaint()}`);
    return this.peer.status === null;
  }

  private async awaitTransfer(): Promise<boolean> {
    const { live, peer, transfers, flags } = this;
    const server = `${live.paths[0].emulated}:${flags.port}`;
    const isDone = (): boolean => {
      this.cutIfDue();
      // Linux takes no join once a stream has ended, so socat keeps its own open to the last.
      if (transfers?.toLinux.complete && transfers.fromLinux.complete) peer.child.stdin?.end();
      return !live.isTalking && (peer.status !== null || (this.isClient && !transfers));
    };
    const complaint = (): string =>
      live.connections.length === 0
        ? `nothing has connected to ${server}`
        : live.isTalking
          ? 'the connection is open, but no data moves'
          : 'the Linux program neither ends nor connects again';
    if (!(await this.until(isDone, complaint))) return false;
    if (live.connections.length === 0)
      this.problems.push(`the Linux program has ended without connecting to ${server}`);
    for (let waited = 0; waited < GRACE && peer.status === null && !this.signal.aborted; waited += POLL)
      await sleep(POLL);
    return true;
  }

  private awaitClose(): Promise<boolean> {
    const { live, flags } = this;
    // On a path that is cut, Linux's FIN can never be answered.
    const paths = live.paths.filter(({ name }) => this.cutAt === null || name !== flags.cut);
    const reachable = paths.map(({ emulated }) => emulated);
    const open = (): string[] => [
      ...live.openSockets.map((socket) => `emulated ${socket}`),
      ...openSockets(this.namespace, reachable).map((socket) => `Linux's ${socket}`),
    ];
    const complaint = (): string => `the close is not finished: ${open().join(', ')}`;
    return this.until(() => open().length === 0, complaint, SLOW_POLL);
  }

  private get bytesMoved(): number {
    const { transfers } = this;
    return transfers ? transfers.toLinux.arrived + transfers.fromLinux.arrived : this.live.bytesMoved;
  }

  private cutIfDue(): void {
    const { cut } = this.flags;
    if (!cut || this.cutAt !== null || !this.live.isTalking || this.bytesMoved < this.cutAfter) return;
    this.live.cut(cut);
    this.cutAt = this.live.lab.now;
    this.say(`${cut} is cut`);
  }

  /** False if the run is stopped first, or if no data moves for too long. */
  private async until(isDone: () => boolean, complaint: () => string, interval = POLL): Promise<boolean> {
    const patience = this.flags.timeout / 1e6;
    for (let moved = this.bytesMoved, waited = 0; !this.signal.aborted; waited += interval) {
      if (this.live.lab.universe.violations.length > 0) return false;
      if (isDone()) return true;
      if (this.bytesMoved !== moved) [moved, waited] = [this.bytesMoved, 0];
      if (waited >= patience) {
        this.problems.push(`given up after ${patience / 1000} s (--timeout): ${complaint()}`);
        return false;
      }
      await sleep(interval);
    }
    return false;
  }
}
