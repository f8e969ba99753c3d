// One host's request socks and time-wait socks, through a run. Events do not name them, so they are numbered here.

import { type Net, type RequestSock, type Sock, type SockCommon, symbolOf } from '@lab/kernel';
import { ListHistory } from './list-history.ts';
import { type Endpoints, endpointsOf } from './sock-facts.ts';

export interface MinisockFacts extends Endpoints {
  kind: 'request' | 'timewait';
  number: number;
  /** For a request, the name of its `rsk_ops`, and the sock that keeps it. */
  ops: string | null;
  listener: number | null;
}

interface Watched {
  facts: MinisockFacts;
  port: number;
}

export class MinisockHistory {
  readonly list = new ListHistory<MinisockFacts>();
  private readonly requests = new Map<RequestSock, Watched>();
  private readonly timewaits = new Map<SockCommon, MinisockFacts>();
  private count = 0;
  /** The last event was the call that ends a time-wait sock. */
  killing = false;

  constructor(private readonly net: Net) {}

  /** Goes on from what another history of the same host has now. */
  takeOver(event: number, earlier: MinisockHistory): void {
    this.count = earlier.count;
    for (const [req, watched] of earlier.requests) this.requests.set(req, watched);
    for (const [tw, facts] of earlier.timewaits) this.timewaits.set(tw, facts);
    for (const facts of earlier.list.items) this.list.add(event, facts);
    this.killing = true;
    this.look(event);
  }

  /** Notes what has changed by this event. */
  look(event: number): void {
    if (this.requests.size + this.net.liveRequests.size > 0) this.lookAtRequests(event);
    if (!this.killing) return;
    this.killing = false;
    for (const [tw, facts] of this.timewaits) {
      if (this.hashedAs(tw) === tw) continue;
      this.timewaits.delete(tw);
      this.list.remove(event, facts);
    }
  }

  /** A sock passes through TIME_WAIT. Its stand-in, if it has one, is in the table already. */
  timeWait(event: number, sk: Sock): void {
    const tw = this.hashedAs(sk);
    if (!tw || !('tw_timer' in tw) || this.timewaits.has(tw)) return;
    const facts: MinisockFacts = {
      kind: 'timewait',
      number: ++this.count,
      ...endpointsOf(tw),
      ops: null,
      listener: null,
    };
    this.timewaits.set(tw, facts);
    this.list.add(event, facts);
  }

  private hashedAs(sk: SockCommon): SockCommon | undefined {
    return this.net.ehash.find(sk.inet_saddr, sk.inet_sport, sk.inet_daddr, sk.inet_dport);
  }

  private lookAtRequests(event: number): void {
    const { liveRequests } = this.net;
    for (const req of liveRequests) {
      const old = this.requests.get(req);
      const listener = req.rsk_listener?.id ?? null;
      if (old?.port === req.inet_dport && old.facts.listener === listener) continue;
      const facts: MinisockFacts = {
        kind: 'request',
        number: old?.facts.number ?? ++this.count,
        ...endpointsOf(req),
        ops: symbolOf(req.rsk_ops) ?? null,
        listener,
      };
      if (old) this.list.replace(event, old.facts, facts);
      else this.list.add(event, facts);
      this.requests.set(req, { facts, port: req.inet_dport });
    }
    if (this.requests.size === liveRequests.size) return;
    for (const [req, { facts }] of this.requests) {
      if (liveRequests.has(req)) continue;
      this.requests.delete(req);
      this.list.remove(event, facts);
    }
  }
}
