// The files that go in and out: a scenario's text to be checked, and captures and traces to be saved.

import { isTour, parseTour, type Tour } from '@lab/course';
import { isScriptName, scriptMistake } from '@lab/drill';
import type { PacketEvent } from '@lab/emulator';
import { DEFAULT_LIMITS, InputError } from '@lab/input';
import {
  formatScenario,
  parseScenario,
  type Scenario,
  type Settings,
  setUp,
  withSettings,
} from '@lab/scenario';
import { formatPerfetto } from '@lab/trace';
import { pcapHeader, pcapRecord } from '@lab/wire';
import { type Bench, waitsOf } from './bench.ts';
import { troubleOf } from './errors.ts';
import { Playback } from './long/playback.ts';
import { sentPackets } from './packets.ts';
import type { Run, Side } from './side.ts';
import type { Work } from './waits.ts';

export type FileFormat = 'pcap' | 'jsonl' | 'perfetto';

export interface Mistake {
  /** From 1. */
  line: number;
  message: string;
}

export interface FileQueries {
  checkScenario(text: string, name?: string): Mistake | null;
  /** As `--set` changes a scenario. */
  withSettings(text: string, settings: Settings): string;
  /** Null if the text is not meant for a tour. */
  readTour(text: string, name: string): Tour | null;
  /** The same bytes as `run --pcap` and `trace --format` write. Of a long run's trace it has the window. Undefined if it is cancelled. */
  exportFile(side: number, format: FileFormat): Promise<Blob | undefined>;
}

const PARTS_AT_A_TIME = 1000;

/** A long run has not kept its packets whole, so it is played again. */
function* replayedPackets({ scenario, stage }: Run): Generator<PacketEvent> {
  const packets: PacketEvent[] = [];
  const onPacket = (packet: PacketEvent): void => void (packet.point === 'sent' && packets.push(packet));
  const { lab, plan } = setUp(
    { ...(scenario as Scenario), expect: undefined },
    { stage, trace: false, onPacket },
  );
  for (const playback = new Playback(lab, stage, plan); playback.next < Infinity; yield* packets.splice(0))
    playback.advance();
}

function* partsOf({ title, trace, run, cover }: Side, format: FileFormat): Generator<Uint8Array | string> {
  if (format !== 'pcap') {
    for (const line of format === 'jsonl' ? trace.jsonLines() : formatPerfetto(trace)) yield `${line}\n`;
    return;
  }
  if (!run) throw new InputError(`${title} is a trace, and holds no packets`);
  yield pcapHeader();
  for (const { nanoseconds, bytes } of cover ? replayedPackets(run) : sentPackets(run))
    yield pcapRecord(nanoseconds, bytes);
}

/** A long trace is too much for one string, and a blob's bytes lie outside the heap. */
function* blobOf(parts: Iterable<Uint8Array | string>, expected: number): Work<Blob> {
  const blobs: Blob[] = [];
  const pending: BlobPart[] = [];
  for (const part of parts) {
    if (pending.push(part as BlobPart) < PARTS_AT_A_TIME) continue;
    yield (blobs.push(new Blob(pending.splice(0))) * PARTS_AT_A_TIME) / expected;
  }
  return new Blob([...blobs, ...pending], { type: 'application/octet-stream' });
}

export const fileQueries = (bench: Bench): FileQueries => ({
  checkScenario(text, name = '') {
    if (isScriptName(name)) return scriptMistake(text);
    try {
      parseScenario(text, { file: '' });
      return null;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const [place = '', line = '1'] = /^(?::(\d+))?: /.exec(error.message) ?? [];
      return { line: Number(line), message: troubleOf(error).message.slice(place.length) };
    }
  },

  withSettings: (text, settings) =>
    formatScenario(withSettings(parseScenario(text), settings, DEFAULT_LIMITS)),

  readTour: (text, name) => (isTour(text) ? parseTour(text, name) : null),

  exportFile(index, format) {
    const side = bench.sides[index];
    const packets = (side.run?.network.packets ?? 0) / (bench.long?.surveys[index].share ?? 1);
    return waitsOf(bench).awaited(
      'Writing the file',
      blobOf(partsOf(side, format), format === 'pcap' ? packets : side.trace.length),
    );
  },
});
