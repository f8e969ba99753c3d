// A replay of a run that only counts its events, and records them where it is told to.

import type { PacketEvent } from '@lab/emulator';
import { type Scenario, setUp } from '@lab/scenario';
import type { Recorder, Trace, TraceWindow, WindowRecorder } from '@lab/trace';
import { Playback } from './playback.ts';

/** No run lasts so long, so its recorder keeps no rows of its own. */
const NEVER: TraceWindow = { from: 1e9 };

export class Reel extends Playback {
  readonly recorder: WindowRecorder;
  /** How many packets hosts have sent and received so far. */
  readonly packets: Record<PacketEvent['point'], number>;
  onPacket?: (packet: PacketEvent) => void;

  constructor(scenario: Scenario, stage: string) {
    const onPacket = (packet: PacketEvent): void => {
      this.onPacket?.(packet);
      this.packets[packet.point]++;
    };
    const { lab, plan } = setUp(scenario, { stage, window: NEVER, onPacket });
    super(lab, stage, plan);
    this.packets = { sent: 0, received: 0 };
    this.recorder = lab.windowed as WindowRecorder;
  }

  /** Ends the excerpt that it is recording. */
  cut(excerpt: Recorder): Trace {
    this.recorder.endExcerpt();
    this.onPacket = undefined;
    return this.lab.trace.of(excerpt);
  }
}
