// A link between two hosts or routers: each way a drop-tail queue, a transmitter and a delay, and middleboxes at the far end.

import { type Clock, Lane, Random, Ring, SECOND } from '@lab/sim';
import { copyOf, decodeSegment, encodeSegment, type Segment, ttlOf, setTtl } from '@lab/wire';
import { createMiddlebox, type Middlebox, type MiddleboxSettings } from './middleboxes/index.ts';

/** Which of its two ends. */
export type Side = 0 | 1;

/** Times are in nanoseconds. They may be changed while it runs. */
export interface WireSettings {
  /** Bits a second. */
  rate: number;
  /** From the second end to the first. 0 makes it the same as `rate`. */
  reverse_rate: number;
  delay: number;
  /** The most that is added to a packet's delay. Packets keep their order. */
  jitter: number;
  /** Packets that can wait behind the one being sent. */
  queue: number;
  // Probabilities.
  loss: number;
  reorder: number;
  duplicate: number;
  up: boolean;
}

/** The settings that can change by degrees. */
export type Gradual = Exclude<keyof WireSettings, 'queue' | 'up'>;

/** A setting on its way, in a straight line, from one value to another. */
interface Ramp {
  from: number;
  to: number;
  start: number;
  duration: number;
}

export interface WireObserver {
  /** A count of the packets' bytes that are on their way, which links can share. */
  readonly inFlight: { bytes: number };
  /** `sent` is the packet as it was before the middleboxes. */
  deliver(to: Side, packet: Uint8Array, sent: Uint8Array): void;
  /** A packet is gone. `at` is the end that it was approaching, or null if it never left. */
  dropped(reason: string, at: Side | null): void;
  /** A middlebox has changed a packet. */
  changed(what: string, at: Side): void;
}

/** One way of a link. */
class Transmitter {
  busyUntil = -Infinity;
  lastArrival = -Infinity;
  /** When each waiting packet will start to be sent. */
  private readonly starts = new Ring(NaN);

  constructor(
    /** The packets that are on their way. */
    readonly lane: Lane<Uint8Array>,
  ) {}

  waiting(now: number): number {
    const { starts } = this;
    while (starts.length > 0 && starts.at(0) <= now) starts.shift();
    return starts.length;
  }

  /** Returns when the packet's last bit leaves. */
  take(now: number, duration: number): number {
    const start = Math.max(now, this.busyUntil);
    this.starts.push(start);
    return (this.busyUntil = start + duration);
  }
}

export class Wire {
  packets = 0;
  bytes = 0;
  drops = 0;

  private readonly transmitters: Transmitter[];
  private readonly hasMiddleboxes: boolean;
  private isRamping = false;
  private readonly random: Random;
  private readonly ramps = new Map<Gradual, Ramp>();
  /** In the order in which a packet from each side meets them. */
  private readonly middleboxes: [Middlebox[], Middlebox[]];

  constructor(
    private readonly clock: Clock,
    seed: number,
    name: string,
    readonly settings: WireSettings,
    middleboxes: readonly MiddleboxSettings[],
    private readonly observer: WireObserver,
  ) {
    this.random = new Random(seed, `link ${name}`);
    this.transmitters = ([0, 1] as const).map(
      (from) => new Transmitter(new Lane(clock, (packet) => this.arrive(from, packet))),
    );
    this.hasMiddleboxes = middleboxes.length > 0;
    const boxes = middleboxes.map((box, index) =>
      createMiddlebox(box, {
        clock,
        random: this.random,
        drop: (reason, from) => this.drop(reason, otherSide(from)),
        changed: (what, from) => observer.changed(what, otherSide(from)),
        answer: (segment, to) =>
          this.sendBack(to, to === 0 ? middleboxes.length - index : index + 1, segment),
      }),
    );
    this.middleboxes = [boxes, boxes.toReversed()];
  }

  /** Takes a setting from where it is now to a value, at once or over some time. */
  change(key: Gradual, to: number, duration = 0): void {
    this.followRamps();
    const from = key === 'reverse_rate' ? this.rateFrom(1) : this.settings[key];
    this.ramps.set(key, { from, to, start: this.clock.now, duration });
    this.followRamps();
  }

  send(from: Side, packet: Uint8Array): void {
    if (this.isRamping) this.followRamps();
    const { settings, random } = this;
    const { now } = this.clock;
    const transmitter = this.transmitters[from];
    this.packets++;
    this.bytes += packet.length;
    if (!settings.up) return this.drop('the link is down', null);
    if (transmitter.busyUntil > now && transmitter.waiting(now) >= settings.queue)
      return this.drop('the queue is full', null);

    const duration = Math.ceil((packet.length * 8 * SECOND) / this.rateFrom(from));
    let arrival = transmitter.take(now, duration) + settings.delay;
    transmitter.waiting(now);
    if (random.chance(settings.loss)) return this.drop('lost', null);
    if (settings.jitter > 0) arrival += random.below(settings.jitter);
    transmitter.lastArrival = arrival = Math.max(arrival, transmitter.lastArrival);
    if (random.chance(settings.reorder)) arrival += settings.delay / 2 + 3 * duration;
    this.fly(from, packet, arrival);
    if (random.chance(settings.duplicate)) this.fly(from, copyOf(packet), arrival);
  }

  private rateFrom(side: Side): number {
    return (side === 1 && this.settings.reverse_rate) || this.settings.rate;
  }

  /** A middlebox's own segment takes the link's delay, and meets the middleboxes from `next` on that are on its way. */
  private sendBack(to: Side, next: number, segment: Segment): void {
    this.clock.at(this.clock.now + this.settings.delay, () => {
      if (this.settings.up) this.pass(otherSide(to), next, segment, encodeSegment(segment));
    });
  }

  private followRamps(): void {
    for (const [key, { from, to, start, duration }] of this.ramps) {
      const elapsed = this.clock.now - start;
      this.settings[key] = elapsed < duration ? from + ((to - from) * elapsed) / duration : to;
      if (elapsed >= duration) this.ramps.delete(key);
    }
    this.isRamping = this.ramps.size > 0;
  }

  private fly(from: Side, packet: Uint8Array, arrival: number): void {
    this.observer.inFlight.bytes += packet.length;
    this.transmitters[from].lane.add(arrival, packet);
  }

  private arrive(from: Side, packet: Uint8Array): void {
    this.observer.inFlight.bytes -= packet.length;
    if (!this.settings.up) return this.drop('the link is down', otherSide(from));
    const segment = this.hasMiddleboxes ? decodeSegment(packet) : '';
    if (typeof segment === 'string') this.observer.deliver(otherSide(from), packet, packet);
    else this.pass(from, 0, segment, packet);
  }

  private pass(from: Side, index: number, segment: Segment, sent: Uint8Array): void {
    const box = this.middleboxes[from].at(index);
    if (box) box(segment, from, (next) => this.pass(from, index + 1, next, sent));
    else this.observer.deliver(otherSide(from), setTtl(encodeSegment(segment), ttlOf(sent)), sent);
  }

  private drop(reason: string, at: Side | null): void {
    this.drops++;
    this.observer.dropped(reason, at);
  }
}

export const otherSide = (side: Side): Side => (side === 0 ? 1 : 0);
