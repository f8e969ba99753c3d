// Pairs the packets that hosts have received with those that were sent, and says what the way has done to them.

import {
  type CapturedSegment,
  formatEndpoint,
  get32,
  isMptcpOption,
  NO_BYTES,
  sameBytes,
  type Segment,
  segmentLabels,
  seqDiff,
  TCPHDR_ACK,
  TCPHDR_SYN,
  TCPOPT_SACK,
  TCPOPT_TIMESTAMP,
} from '@lab/wire';
import type { End } from './ends.ts';
import { type Captured, decode, type Ladder, type PacketList } from './ladder.ts';

/** No middlebox of ours touches IP's identification, nor the timestamp, which serves where there is none. */
function markOf({ id, options }: Segment): number {
  const stamp = options.find((option) => option[0] === TCPOPT_TIMESTAMP);
  return id || (stamp ? get32(stamp, 2) : 0);
}

/** What tells one duplicate ACK from the next, even where the numbers are shifted. */
function sacked({ options }: Segment): number {
  const sack = options.find((option) => option[0] === TCPOPT_SACK) ?? NO_BYTES;
  let bytes = 0;
  for (let at = 2; at + 8 <= sack.length; at += 8) bytes += seqDiff(get32(sack, at + 4), get32(sack, at));
  return bytes;
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

export class Arrivals {
  /** For each received packet, the sent one that it has its header from; -1 if none. */
  readonly origins: number[] = [];
  /** For each sent packet, the first received one that carries some of it, or -1; and for a few, the later ones. */
  private readonly firsts: number[] = [];
  private readonly laters = new Map<number, number[]>();
  private readonly marked = new Map<End | null, Map<number, number[]>>();
  /** How many sent packets are in `marked`. */
  private markedCount = 0;

  /** `untouched` gives the sent packet that a received one is the same as, if it can tell. The rest are searched for. */
  constructor(
    private readonly ladder: Ladder<PacketList>,
    private readonly received: PacketList,
    private readonly untouched: (arrival: number) => number | undefined,
  ) {
    this.catchUp();
  }

  /** Takes in the packets that have been added to its list since. The ladder must have caught up first. */
  catchUp(): void {
    const { received, origins, firsts } = this;
    while (firsts.length < this.ladder.senders.length) firsts.push(-1);
    for (let arrival = origins.length; arrival < received.length; arrival++) {
      const same = this.untouched(arrival);
      const sent = same === undefined ? this.search(received.at(arrival) as Captured) : [same];
      for (const index of sent) {
        if (firsts[index] < 0) firsts[index] = arrival;
        else append(this.laters, index, arrival);
      }
      origins.push(sent[0] ?? -1);
    }
  }

  /** The received packets that carry some of a sent one. */
  of(index: number): number[] {
    return this.firsts[index] >= 0 ? [this.firsts[index], ...(this.laters.get(index) ?? [])] : [];
  }

  /** How a packet that has arrived differs from what was sent. */
  changes(index: number): string[] {
    const copies = this.of(index).map((at) => decode(this.received.at(at) as Captured) as CapturedSegment);
    if (copies.length === 0 || !this.ladder.senders[index]) return [];
    const [sent, [first]] = [this.ladder.segment(index), copies];
    const pieces = new Set(copies.map(({ seq }) => seq)).size;
    const optionsIn = (segment: Segment): string[] =>
      segmentLabels({ ...segment, flags: 0, options: segment.options.filter(isMptcpOption) });
    const stripped = optionsIn(sent).filter((name) => !copies.some((copy) => optionsIn(copy).includes(name)));
    const grown = first.length - sent.length;
    const [before, after] = [sent, first].map(({ saddr, source, daddr, dest }) => [
      formatEndpoint(saddr, source),
      formatEndpoint(daddr, dest),
    ]);
    return [
      stripped.length > 0 && `${stripped.join(', ')} stripped`,
      pieces > 1 && `split in ${pieces}`,
      grown > 0 && 'merged',
      copies.length > pieces && 'duplicated',
      grown === 0 && !sameBytes(sent.payload, first.payload) && 'payload changed',
      grown <= 0 && sent.seq !== first.seq && 'seq rewritten',
      before[0] !== after[0] && `NAT: from ${after[0]}`,
      before[1] !== after[1] && `NAT: to ${after[1]}`,
    ].filter((change) => change !== false);
  }

  private search(packet: Captured): number[] {
    const { ladder } = this;
    const arrived = decode(packet);
    const end = typeof arrived === 'string' ? undefined : ladder.subflows.senderOf(arrived);
    if (typeof arrived === 'string' || !end) return [];
    const start = arrived.flags & TCPHDR_SYN ? 0 : seqDiff(arrived.seq, end.peer.irs ?? end.isn ?? 0);
    const offsetIn = (sent: Segment): number => (start - seqDiff(sent.seq, end.isn ?? 0)) | 0;
    const overlaps = (sent: CapturedSegment): boolean =>
      offsetIn(sent) < sent.length && offsetIn(sent) + arrived.length > 0;
    const sameAck = (sent: Segment): boolean =>
      !(sent.flags & TCPHDR_ACK) ||
      seqDiff(sent.ack_seq, end.irs ?? 0) === seqDiff(arrived.ack_seq, end.peer.isn ?? 0);

    const candidates = (this.byMark().get(end)?.get(markOf(arrived)) ?? []).filter((index) => {
      const sent = ladder.segment(index);
      if ((ladder.packets.at(index) as Captured).nanoseconds > packet.nanoseconds) return false;
      if (arrived.length > 0) return overlaps(sent);
      return (
        sent.length === 0 &&
        sent.flags === arrived.flags &&
        (sent.id !== 0 || (sameAck(sent) && sacked(sent) === sacked(arrived)))
      );
    });
    const found = candidates.find((index) => this.firsts[index] < 0) ?? candidates.at(-1);
    if (found === undefined) return [];

    // The rest of a merged segment was sent just before or after.
    const [parts, own] = [[found], ladder.segment(found)];
    let missing = arrived.length - own.length;
    const step = offsetIn(own) < 0 ? -1 : 1;
    for (let index = found + step; missing > 0 && index in ladder.senders; index += step) {
      if (ladder.senders[index] !== end || !overlaps(ladder.segment(index))) continue;
      parts.push(index);
      missing -= ladder.segment(index).length;
    }
    return parts;
  }

  private byMark(): Map<End | null, Map<number, number[]>> {
    const { marked, ladder } = this;
    while (this.markedCount < ladder.senders.length) {
      const index = this.markedCount++;
      const end = ladder.senders[index];
      if (!end) continue;
      if (!marked.has(end)) marked.set(end, new Map());
      append(marked.get(end) as Map<number, number[]>, markOf(ladder.segment(index)), index);
    }
    return marked;
  }
}
