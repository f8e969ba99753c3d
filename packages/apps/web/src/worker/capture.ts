// A dropped capture: the rows and the summary that `mptcp-lab packets` prints.

import {
  type Capture,
  type CaptureRung,
  type CaptureSummary,
  type Fault,
  summarizeCapture,
} from '@lab/captures';
import { InputError } from '@lab/input';
import { countUpToBy } from '@lab/sim';
import type { Bench } from './bench.ts';

/** A list in the page has no more entries than this. */
const MOST_LISTED = 200;

export interface CaptureOverview extends CaptureSummary {
  /** Each with the index of its packet. */
  faults: (Fault & { index: number })[];
  /** How many of each there are beyond those listed. */
  more: { connections: number; faults: number };
}

export interface CaptureRow extends CaptureRung {
  index: number;
  /** In the ladder, which may show one connection only. */
  position: number;
  pen: number;
}

/** `connection` is a name, or empty for all frames. */
export interface CaptureQueries {
  captureOverview(): CaptureOverview;
  /** How many rows there are, and which of them a packet is; -1 if none. */
  capturePlace(connection: string, index: number): { count: number; current: number };
  captureRows(connection: string, first: number, count: number): CaptureRow[];
  captureFields(index: number): [string, string][];
}

export function captureQueries(bench: Bench): CaptureQueries {
  function opened(): Capture {
    const capture = bench.sides[0]?.capture;
    if (!capture) throw new InputError('no capture is open');
    return capture;
  }
  const chosen = (name: string): number[] | null =>
    name ? opened().packetsOf(opened().connection(name)) : null;

  /** A frame of 802.11 may hold several packets. */
  function packetOf({ frame, message }: Fault): number {
    const { packets } = opened();
    let index = countUpToBy(packets.length, (at) => packets[at].frame, frame - 1);
    while (!opened().rung(index).faults.includes(message)) index++;
    return index;
  }

  return {
    captureOverview() {
      const report = opened().report();
      const summary = summarizeCapture(report);
      const beyond = ({ length }: unknown[]): number => Math.max(0, length - MOST_LISTED);
      return {
        ...summary,
        connections: summary.connections.slice(0, MOST_LISTED),
        faults: report.faults.slice(0, MOST_LISTED).map((fault) => ({ ...fault, index: packetOf(fault) })),
        more: { connections: beyond(summary.connections), faults: beyond(report.faults) },
      };
    },
    capturePlace(connection, index) {
      const packets = chosen(connection);
      return {
        count: (packets ?? opened().ladder.packets).length,
        current: packets?.indexOf(index) ?? index,
      };
    },
    captureRows(connection, first, count) {
      const [capture, packets] = [opened(), chosen(connection)];
      const { senders } = capture.ladder;
      return (packets ?? senders).slice(first, first + count).map((_, offset) => {
        const position = first + offset;
        const index = packets?.[position] ?? position;
        const end = senders[index];
        return {
          ...capture.rung(index),
          index,
          position,
          pen: end ? end.connection.index + end.subflow.number - 1 : 0,
        };
      });
    },
    captureFields: (index) => opened().fields(index),
  };
}
