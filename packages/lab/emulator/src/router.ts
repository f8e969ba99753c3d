import { Router as Forwarder } from '@lab/net';
import { NO_PARENT, type Place } from '@lab/trace';
import type { Universe } from './universe.ts';

/** A router of a lab. It runs no kernel, and shows in a trace only where a packet is dropped or changed. */
export class Router {
  /** @internal */
  readonly forwarder: Forwarder;
  /** @internal */
  readonly place: Place;

  /** @internal */
  constructor(
    readonly name: string,
    private readonly universe: Universe,
  ) {
    this.forwarder = new Forwarder(name, universe.seed, universe.routes);
    this.place = { host: name, context: 'softirq', task: '' };
  }

  /** @internal `sent` is the packet as it entered the link that it comes by. */
  receive(packet: Uint8Array, sent: Uint8Array): void {
    const { recorder, clock, trails } = this.universe;
    recorder?.switchTo(this.place, clock.now, NO_PARENT);
    const next = this.forwarder.forward(packet);
    if (typeof next === 'string') {
      this.universe.count('drop', `router ${this.name}`, next);
      recorder?.record('drop', `router ${this.name}: ${next}`);
      return;
    }
    const [port, forwarded] = next;
    trails.follow(sent, forwarded);
    port.send(forwarded);
  }
}
