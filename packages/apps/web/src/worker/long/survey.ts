// One side of a long run, played once and untraced: for its plots, its packets and its outcome.

import type { PacketEvent } from '@lab/emulator';
import { Meter, type Series } from '@lab/experiments';
import {
  type Outcome,
  outcomeOf,
  type Plan,
  type Scenario,
  type Setup,
  setUp,
  shareDone,
} from '@lab/scenario';
import { countUpToBy } from '@lab/sim';
import { Network } from '../network.ts';
import { printingApart } from '../patch/output.ts';
import { PacketLog } from './packet-log.ts';
import { Playback } from './playback.ts';

interface UnderWay {
  setup: Setup;
  playback: Playback;
  meter: Meter;
}

interface Over {
  outcome: Outcome;
  series: Series;
  stopped: Playback['stopped'];
}

export class Survey {
  readonly plan: Plan;
  readonly log = new PacketLog();
  /** By a patch. */
  printed = '';
  private readonly known = new Network();
  /** The lab is let go at the end. */
  private state: UnderWay | Over;
  private plotted?: { series: Series; at: number };

  constructor(
    scenario: Scenario,
    readonly stage: string,
  ) {
    const setup = setUp(scenario, { stage, trace: false, onPacket: (packet) => this.note(packet) });
    this.plan = setup.plan;
    this.state = {
      setup,
      playback: new Playback(setup.lab, stage, setup.plan),
      meter: new Meter(setup.plan),
    };
  }

  /** The time of its next step. Infinity once it is over. */
  get next(): number {
    return 'playback' in this.state ? Math.min(this.state.playback.next, Number.MAX_SAFE_INTEGER) : Infinity;
  }

  /** From 0 to 1. */
  get share(): number {
    return 'setup' in this.state ? Math.min(0.99, shareDone(this.state.setup)) : 1;
  }

  get network(): Network {
    return 'setup' in this.state ? this.known.noteFrom(this.state.setup.lab) : this.known;
  }

  get stopped(): Playback['stopped'] {
    return 'stopped' in this.state ? this.state.stopped : undefined;
  }

  /** So far. What the scenario expects is checked only at the end. */
  get outcome(): Outcome {
    const { state } = this;
    return 'setup' in state ? { ...outcomeOf(state.setup.lab, state.setup.flows), ok: false } : state.outcome;
  }

  get series(): Series {
    if ('series' in this.state) return this.state.series;
    const at = this.log.sent.length + this.log.received.length;
    if (this.plotted?.at !== at) this.plotted = { series: this.state.meter.series(), at };
    return this.plotted.series;
  }

  /** Takes a few steps. */
  advance(): void {
    if (!('playback' in this.state)) return;
    const { playback, setup } = this.state;
    this.printed = printingApart(this.printed, () => playback.advance());
    if (playback.next < Infinity) return;
    const { stopped } = playback;
    const outcome = stopped ? this.outcome : { ...setup.finish() };
    this.known.noteFrom(setup.lab);
    this.state = { outcome, series: this.series, stopped };
  }

  /** When the packet was sent that lies so many before a time. */
  timeBefore(time: number, packets: number): number {
    const { sent } = this.log.rows;
    const reached = countUpToBy(sent.length, (index) => sent.timeOf(index), time);
    return reached > packets ? sent.timeOf(reached - packets) : 0;
  }

  private note(packet: PacketEvent): void {
    (this.state as UnderWay).meter.onPacket(packet);
    this.log.add(packet);
  }
}
