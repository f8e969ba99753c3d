// A run over time, as plain data for a plot. However long the run, each subflow has a few hundred points at most.

import { SECOND } from '@lab/sim';
import { type Point, powerOfTwoFrom } from './buckets.ts';
import type { DataStream, Sender } from './sender.ts';

export interface SubflowSeries {
  flow: string;
  /** Its link, and a number if several of the flow's subflows share that. */
  name: string;
  /** What it was the first to deliver. */
  bytes: number;
  /** Those bytes as the sender learns of them, in bits a second, at the middle of each interval. */
  goodput: Point[];
  /** The sender's congestion window, in segments. */
  cwnd: Point[];
  /** Where in the flow's data a segment ends, in bytes, when it is sent. */
  sequence: Point[];
}

/** Of each flow, the direction that carries more. Subflows that sent nothing that way are left out. */
export interface Series {
  seconds: number;
  /** The seconds that each point of goodput stands for. */
  interval: number;
  subflows: SubflowSeries[];
}

/** The client's or the server's end of a flow. The two ends of one subflow share a mark. */
export interface FlowEnd {
  subflows: { link: string; marks: string[]; sender: Sender }[];
}

interface Track {
  flow: string;
  name: string;
  sender: Sender;
  /** What the flow's earlier connections delivered. */
  base: number;
}

/** Roughly, since their width is rounded up. */
const MOST_INTERVALS = 100;
const FEWEST_INTERVALS = 20;
/** For the curves of all subflows together, and for one. */
const POINTS = { all: 4000, most: 900, least: 40 };

const greatest = (numbers: number[]): number => numbers.reduce((a, b) => Math.max(a, b), 0);
const sentBy = (end: FlowEnd): number => end.subflows.reduce((sum, { sender }) => sum + sender.sent, 0);

/** A subflow goes by its link at the client, or at the server if only that tells the subflows apart. */
function linkNames(sending: FlowEnd, client: FlowEnd, server: FlowEnd): string[] {
  const [near, far] = [client, server].map((end) => {
    const links = new Map(end.subflows.flatMap(({ marks, link }) => marks.map((mark) => [mark, link])));
    return sending.subflows.map(({ marks, link }) => links.get(marks[0]) ?? links.get(marks[1]) ?? link);
  });
  return new Set(near).size === 1 && new Set(far).size > 1 ? far : near;
}

function tracksOf(flow: string, client: FlowEnd, server: FlowEnd): Track[] {
  const sending = sentBy(client) > sentBy(server) ? client : server;
  const links = linkNames(sending, client, server);
  const bases = new Map<DataStream, number>();
  const uses = new Map<string, number>();
  let total = 0;
  return sending.subflows.flatMap(({ sender }, index) => {
    if (sender.sent === 0) return [];
    const { stream } = sender;
    if (!bases.has(stream)) {
      bases.set(stream, total);
      total += stream.inOrder;
    }
    const use = (uses.get(links[index]) ?? 0) + 1;
    uses.set(links[index], use);
    return { flow, name: links[index] + (use > 1 ? ` #${use}` : ''), sender, base: bases.get(stream) ?? 0 };
  });
}

/** A dead subflow may go on trying for minutes. That is shown only if its data never arrived another way. */
function endOf(tracks: Track[]): number {
  const lastStreams = new Set(new Map(tracks.map(({ flow, sender }) => [flow, sender.stream])).values());
  const isStuck = ({ stream }: Sender): boolean => lastStreams.has(stream) && stream.inOrder < stream.sent;
  return greatest(
    tracks.map(({ sender }) => Math.max(sender.lastDelivered, isStuck(sender) ? sender.lastSent : 0)),
  );
}

export function seriesOf(flows: Map<string, { client: FlowEnd; server: FlowEnd }>): Series {
  const tracks = [...flows].flatMap(([flow, { client, server }]) => tracksOf(flow, client, server));
  const end = endOf(tracks);
  // Within one round trip, goodput shows only the bursts of ACKs.
  const rtt = greatest(tracks.map(({ sender }) => sender.leastRtt).filter(Number.isFinite));
  const interval = powerOfTwoFrom(Math.max(end / MOST_INTERVALS, Math.min(rtt, end / FEWEST_INTERVALS)));
  const points = Math.max(POINTS.least, Math.min(POINTS.most, POINTS.all / tracks.length));
  // The last interval takes in what is left over.
  const count = Math.max(1, Math.floor(end / interval));
  const rate = (bytes: Map<number, number>): Point[] =>
    Array.from({ length: count }, (_, index) => {
      const last = index === count - 1;
      const [from, to] = [index * interval, last ? end : (index + 1) * interval];
      const sum = (bytes.get(index) ?? 0) + (last ? (bytes.get(count) ?? 0) : 0);
      return [(from + to) / 2 / SECOND, (8 * sum * SECOND) / (to - from)];
    });
  return {
    seconds: end / SECOND,
    interval: interval / SECOND,
    subflows: tracks.map(({ flow, name, sender, base }) => ({
      flow,
      name,
      bytes: sender.bytes,
      goodput: rate(sender.goodput.atWidth(interval)),
      cwnd: sender.cwnd.points(end, points),
      sequence: sender.sequence.points(end, points).map(([at, offset]) => [at, base + offset]),
    })),
  };
}
