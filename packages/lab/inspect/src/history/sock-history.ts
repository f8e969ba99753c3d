// One host's full socks, through a run.

import { ownerOf } from '@lab/designs';
import { FIRST_FD, type Net, type Sock } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { ListHistory } from './list-history.ts';
import { factsOf, matches, type SockFacts, type Stamp, stampOf } from './sock-facts.ts';

interface Watched {
  readonly sk: TcpSock;
  stamp: Stamp;
  facts: SockFacts;
  /** It is among those that are looked at. */
  suspect: boolean;
}

/**
 * Most of a sock's fields change without an event. To look at every sock at every event would be slow, so only
 * suspects are looked at: the socks that the running code has named since it entered the kernel, their metas,
 * and their wards.
 */
export class SockHistory {
  readonly list = new ListHistory<SockFacts>();
  private readonly watched = new Map<Sock, Watched>();
  private suspects: Watched[] = [];
  /** Those that another sock than their meta holds, as a listener does until they are accepted. */
  private readonly wards = new Set<Watched>();
  private named: Sock | null = null;
  /** How many descriptors there were, and which would be given out next. */
  private files = 0;
  private nextFd = FIRST_FD;

  constructor(private readonly net: Net) {}

  suspect(sk: Sock): void {
    if (sk === this.named) return;
    const watched = this.watched.get(sk);
    if (!watched) return;
    this.named = sk;
    if (watched.suspect) return;
    watched.suspect = true;
    this.suspects.push(watched);
    const owner = ownerOf(sk);
    if (owner) this.suspect(owner);
    for (const ward of this.wards) if (ward.sk.holders.has(sk)) this.suspect(ward.sk);
  }

  /** Notes what has changed by this event. */
  look(event: number): void {
    const { liveSocks, files } = this.net;
    if (liveSocks.size !== this.watched.size) this.findNew(event);
    if (files.size !== this.files || files.has(this.nextFd)) this.lookAtDescriptors(event);
    for (const watched of this.suspects)
      if (!matches(watched.sk, watched.stamp)) this.describe(event, watched);
  }

  /** The code that ran has left the kernel. */
  acquit(event: number): void {
    this.look(event);
    for (const watched of this.suspects) watched.suspect = false;
    this.suspects = [];
    this.named = null;
  }

  /** An event says that the sock has changed. */
  changed(event: number, sk: Sock, cloneOf?: number): void {
    if (cloneOf && !this.watched.has(sk)) this.findNew(event);
    const watched = this.watched.get(sk);
    if (watched) this.describe(event, watched, cloneOf);
  }

  freed(event: number, sk: Sock): void {
    const watched = this.watched.get(sk);
    if (!watched) return;
    this.list.remove(event, watched.facts);
    this.watched.delete(sk);
    this.wards.delete(watched);
    this.suspects = this.suspects.filter((other) => other !== watched);
  }

  private findNew(event: number): void {
    for (const sk of this.net.liveSocks as Set<TcpSock>) {
      if (this.watched.has(sk)) continue;
      const watched = { sk, stamp: stampOf(sk), facts: factsOf(sk, null), suspect: false };
      this.watched.set(sk, watched);
      this.list.add(event, watched.facts);
      this.suspect(sk);
    }
  }

  private lookAtDescriptors(event: number): void {
    const { files } = this.net;
    this.files = files.size;
    for (this.nextFd = FIRST_FD; files.has(this.nextFd);) this.nextFd++;
    const fds = new Map([...files].map(([fd, { sk }]) => [sk, fd]));
    for (const watched of this.watched.values()) {
      const { socket } = watched.facts;
      if ((socket?.fd ?? null) !== (fds.get(watched.sk) ?? null)) this.describe(event, watched);
    }
  }

  private describe(event: number, watched: Watched, cloneOf = watched.facts.cloneOf): void {
    const facts = factsOf(watched.sk, cloneOf);
    this.list.replace(event, watched.facts, facts);
    watched.facts = facts;
    watched.stamp = stampOf(watched.sk);
    if (facts.holders.some((holder) => holder !== facts.meta)) this.wards.add(watched);
    else this.wards.delete(watched);
  }
}
