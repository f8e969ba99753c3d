// Runs a download with the patch following every byte, and sets its notes beside what witness.ts has found.

import { assert } from 'chai';
import { type PacketEvent, run, type Scenario, type TraceEvent } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import type { PatchHandle } from 'mptcp-lab/kernel';
import { type Followed, type Place, PLACES } from './notebook.ts';
import { type Segment, segmentReader } from './packets.ts';
import * as answer from './patch.ts';
import { counter, Events, receiverStops, senderStops, type Stop } from './witness.ts';

export const STAGES = ['refactored', 'upstream'] as const;
export const RECEIVING = PLACES.slice(PLACES.indexOf('arrived'));

export interface Download {
  /** For messages. */
  what: string;
  /** Its flow `download` has only a reply. */
  scenario: Scenario;
  /** The bytes of that reply, and of each write. */
  sizes: [total: number, write: number];
  /** Patches of the checks' own, which go below the student's. */
  below?: PatchHandle[];
}

export interface Journey {
  what: string;
  events: Events;
  stops: Stop[];
  notes: Stop[];
  wire: string;
}

function notesIn({ all }: Events): Stop[] {
  return all.flatMap((event) => {
    const match = event.type === 'branch' && /^bytes? (\d+)(?:-(\d+))? ([a-z ]+?) at /.exec(event.test);
    if (!match) return [];
    const [first, last] = [Number(match[1]), Number(match[2] ?? match[1])];
    return [{ place: match[3] as Place, first, length: last - first + 1, sock: event.sock, event }];
  });
}

function travel({ what, scenario, sizes, below = [] }: Download, stage: string): Journey {
  const { followed } = { ...answer } as { followed?: Followed };
  assert(typeof followed === 'object' && followed, 'patch.ts must export `followed`, as the starter does.');
  Object.assign(followed, { first: 1, last: sizes[0] });
  const packets: Record<PacketEvent['point'], (Segment | null)[]> = { sent: [], received: [] };
  const segmentIn = segmentReader();
  const onPacket = (packet: PacketEvent): void => {
    if ((packet.host === 'server') === (packet.point === 'sent'))
      packets[packet.point].push(segmentIn(packet));
  };
  const patch = [...below, counter, answer.default];
  const { trace, violations, flows, fingerprints } = run(scenario, { stage, patch, onPacket });
  assert(violations.length === 0, `With your patch, ${what} breaks a rule of the kernel on ${stage}.`);
  assert(
    flows.download.replied === sizes[0] && flows.download.intact,
    `With your patch, the data of ${what} does not all arrive on ${stage}. Does each wrapper call prev, and return its result?`,
  );
  const events = new Events(trace);
  const stops = [...senderStops(events, packets.sent, ...sizes), ...receiverStops(events, packets.received)];
  return { what: `${what} on ${stage}`, events, stops, notes: notesIn(events), wire: fingerprints.wire };
}

/** The run is made when a check first asks for it. */
export function journeyOf(download: Download, stage: string): () => Journey {
  let journey: Journey | undefined;
  return () => (journey ??= travel(download, stage));
}

/** The runs of bytes that stay together all the way, each as its first and its last. */
function piecesOf({ stops }: Journey): [number, number][] {
  const known = stops.filter(({ length }) => length > 0);
  const cuts = [...new Set(known.flatMap(({ first, length }) => [first, first + length]))].sort(
    (a, b) => a - b,
  );
  return cuts.slice(1).map((next, index) => [cuts[index], next - 1]);
}

/** A byte from within each such run, and other ones for each student. */
export const innerBytes = (journey: Journey): number[] =>
  piecesOf(journey)
    .filter(([first, last]) => last - first > 4)
    .map(([first, last]) => first + 2 + (labSeed(`byte ${first}`) % (last - first - 3)));

export const edgeBytes = (journey: Journey): number[] => piecesOf(journey).flat();

export const stopsOf = (stops: Stop[], place: Place, byte: number): Stop[] =>
  stops.filter((stop) => stop.place === place && byte >= stop.first && byte < stop.first + stop.length);

const timeOf = ({ t }: TraceEvent): string => `${t / 1e6} ms`;

/** All that a note and a stop must agree in. A write takes time, so any moment of the right one will do. */
function circumstances(events: Events, { place, sock, event }: Stop): string {
  const when =
    place === 'written'
      ? `in the call that began at ${timeOf(events.callersOf(event).at(-1) ?? event)}`
      : `at ${timeOf(event)}`;
  const locks = [...events.locksAt(event)].sort().join(' and ') || 'no lock';
  return `${when}, for sock ${sock}, in ${event.context} context, under ${locks}`;
}

/** Each of these bytes has a note for each of its stops at these places, and no other. */
export function agrees(journey: Journey, places: readonly Place[], bytes = innerBytes(journey)): void {
  const { what, events, stops, notes } = journey;
  const unknown = stops.filter(({ length }) => length === 0);
  const isKnown = ({ place, sock, event }: Stop): boolean =>
    !unknown.some((other) => other.place === place && other.sock === sock && other.event.t === event.t);
  for (const place of places) {
    assert(
      bytes.some((byte) => stopsOf(stops, place, byte).length > 0),
      `In ${what}, none of the bytes that this check follows is ${place}. Has your patch changed the run?`,
    );
    for (const byte of bytes) {
      const [wanted, found] = [stops, notes].map((all) =>
        stopsOf(all, place, byte)
          .filter(isKnown)
          .map((stop) => circumstances(events, stop))
          .sort(),
      );
      if (wanted.join() === found.join()) continue;
      const list = (lines: string[]): string => lines.map((line) => `\n  ${line}`).join('');
      const truth = wanted.length > 0 ? `is ${place}:${list(wanted)}` : `is never ${place},`;
      const claim =
        found.length > 0
          ? `your notes say that it is ${place}:${list(found)}`
          : `no note says that it is ${place}.`;
      assert.fail(`In ${what}, the packets and the trace show that byte ${byte} ${truth}\nbut ${claim}`);
    }
  }
}
