// What happens to an skb and to its clones and copies, and the layouts that they go through. To keep those of all skbs would slow every run down for the sake of the few
// that somebody asks about. But a run always goes the same way, so it is run again, with an eye on those few.

import type { Host, Lab } from '@lab/emulator';
import { cpu, type Image, type SkBuff, type Sock } from '@lab/kernel';
import { countUpTo } from '@lab/sim';
import { Column, eventAt, NO_PARENT, type Recorder, type TraceEvent } from '@lab/trace';
import { layoutOf, type SkbLayout } from './skb-layout.ts';

/** Each layout holds from its event on. Null is an skb that has been freed. */
interface Life {
  events: number[];
  layouts: (SkbLayout | null)[];
  /** What the last layout was made from. */
  seen: unknown[];
}

const stampOf = ({ data, len, truesize, iph, th, shinfo, cb, extensions }: SkBuff): unknown[] => [
  data,
  len,
  truesize,
  iph,
  th,
  shinfo.dataref,
  shinfo.head,
  ...Object.values(cb),
  extensions,
  ...Object.values(extensions ?? {}),
];

/** A field that a kernel lacks is there all the same, as `undefined`. */
const fieldsOf = (cb: object): string =>
  Object.entries(cb)
    .flatMap(([name, value]) => (value === undefined ? [] : name))
    .join();

/** An skb does not know its kernel, and a host may run several. Only one with the same control block can be its. */
const fits = (image: Image | undefined, skb: SkBuff): image is Image =>
  image !== undefined && fieldsOf(image.blankCb) === fieldsOf(skb.cb);

/** Events go by their numbers in the whole trace. */
export class SkbReplay {
  /** Their making, their queues, the wire and their end, each with the function that it happens in. */
  readonly journey: { event: TraceEvent; fn: string }[] = [];
  private readonly lives = new Map<number, Life>();
  private readonly alive = new Map<SkBuff, Image>();
  private home = cpu.net;
  /** The kernel of the sock that was named last. */
  private running: Image | undefined;

  /** `first` is no clone and no copy. */
  constructor(private readonly first: number) {}

  /** All of the family have been made and freed. */
  get isOver(): boolean {
    return this.lives.size > 0 && this.alive.size === 0;
  }

  has(skb: number): boolean {
    return this.lives.has(skb);
  }

  /** `lab` is a twin of the one that ran, and has not made the first skb yet. It may have several excerpts in turn. */
  watch(lab: Lab, recorder = lab.universe.recorder as Recorder): void {
    const { lives, alive } = this;
    recorder.onRecord = (event, type, sk) => {
      const id = recorder.word(event, Column.skb);
      if (sk) this.running = (sk as Sock).kernel.image;
      const { running } = this;
      if (
        type === 'skb' &&
        !lives.has(id) &&
        (id === this.first || lives.has(recorder.word(event, Column.value)))
      ) {
        this.home = cpu.net;
        const skb = [...cpu.net.liveSkbs].pop() as SkBuff;
        const { image } = (lab.endNamed(cpu.net.name) as Host).kernel;
        const likely = [[...alive.values()].pop(), image, image.library?.image, running];
        lives.set(id, { events: [], layouts: [], seen: [] });
        alive.set(skb, likely.find((each) => fits(each, skb)) ?? image);
      }
      if (type !== 'call' && lives.has(id)) {
        const call = recorder.parentOf(event);
        const fn = call === NO_PARENT ? '' : recorder.nameOf(call);
        this.journey.push({ event: eventAt(recorder, event, call), fn });
      }
      if (cpu.net !== this.home) return;
      for (const [skb, image] of alive) {
        // A sock that handles it settles whose it is.
        const handled = sk && id === skb.id && !skb.freed && fits(running, skb);
        if (handled) alive.set(skb, running as Image);
        this.look(recorder.numberOf(event), skb, alive.get(skb) ?? image);
        if (skb.freed) alive.delete(skb);
      }
    };
  }

  /** Null before the skb is made, and once it is freed. */
  layoutAt(event: number, skb: number): SkbLayout | null {
    const life = this.lives.get(skb);
    return life?.layouts[countUpTo(life.events, event) - 1] ?? null;
  }

  private look(event: number, skb: SkBuff, image: Image): void {
    const life = this.lives.get(skb.id) as Life;
    const stamp = skb.freed ? [null] : [image, ...stampOf(skb)];
    if (stamp.every((value, slot) => value === life.seen[slot])) return;
    life.seen = stamp;
    life.events.push(event);
    life.layouts.push(skb.freed ? null : layoutOf(skb, image.designs));
  }
}
