// The layouts that some skbs go through. To keep those of all skbs would slow every run down for the sake of the few
// that somebody asks about. But a run always goes the same way, so it is run again, with an eye on those few.

import type { Host, Lab } from '@lab/emulator';
import { cpu, type Image, type SkBuff, type Sock } from '@lab/kernel';
import { countUpTo } from '@lab/sim';
import { Column, type Recorder } from '@lab/trace';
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

export class SkbReplay {
  private readonly lives = new Map<number, Life>();

  constructor(private readonly skbs: ReadonlySet<number>) {}

  /** `lab` is a fresh twin of the one that ran, and is about to run. */
  watch(lab: Lab): void {
    const { skbs } = this;
    const recorder = lab.universe.recorder as Recorder;
    const alive = new Map<SkBuff, Image>();
    let home = cpu.net;
    /** The kernel of the sock that was named last. */
    let running: Image | undefined;
    recorder.onRecord = (event, type, sk) => {
      const id = recorder.word(event, Column.skb);
      if (sk) running = (sk as Sock).kernel.image;
      if (type === 'skb' && skbs.has(id) && !this.lives.has(id)) {
        home = cpu.net;
        const skb = [...home.liveSkbs].pop() as SkBuff;
        const { image } = (lab.endNamed(home.name) as Host).kernel;
        const likely = [[...alive.values()].pop(), image, image.library?.image, running];
        this.lives.set(id, { events: [], layouts: [], seen: [] });
        alive.set(skb, likely.find((each) => fits(each, skb)) ?? image);
      }
      if (cpu.net !== home) return;
      for (const [skb, image] of alive) {
        // A sock that handles it settles whose it is.
        const handled = sk && id === skb.id && !skb.freed && fits(running, skb);
        if (handled) alive.set(skb, running as Image);
        this.look(event, skb, alive.get(skb) ?? image);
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
