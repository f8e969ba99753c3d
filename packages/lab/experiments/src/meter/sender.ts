// What one end of a subflow has sent and has had acknowledged, read off its packets as tcptrace would.

import type { TcpSock } from '@lab/tcp';
import { type DssMapping, get32, type Segment, seqDiff, TCPOPT_SACK } from '@lab/wire';
import { Buckets, Curve } from './buckets.ts';

/** Counts on past the wrap of a 32-bit sequence number. */
class Unwrapper {
  constructor(
    private seq: number,
    private offset: number,
  ) {}

  offsetOf(seq: number): number {
    this.offset += seqDiff(seq, this.seq);
    this.seq = seq;
    return this.offset;
  }
}

/** One direction of a connection, which its subflows share. */
export class DataStream {
  /** The end of what has been sent. */
  sent = 0;
  readonly senders: Sender[] = [];
  private numbers: Unwrapper | null = null;
  /** In order, and apart from each other. */
  private delivered: [start: number, end: number][] = [];

  /** The end of what has been delivered without a gap. */
  get inOrder(): number {
    return this.delivered[0]?.[0] === 0 ? this.delivered[0][1] : 0;
  }

  /** The first mapping comes while stream and subflow still count alike, so `guess` is right for it. */
  offsetOf(data_seq: number, guess: number): number {
    return (this.numbers ??= new Unwrapper(data_seq, guess)).offsetOf(data_seq);
  }

  /** A DATA_ACK also speaks for subflows whose own ACKs are lost. */
  acknowledge(now: number, data_ack: number): void {
    const offset = this.numbers?.offsetOf(data_ack) ?? 0;
    for (const sender of this.senders) sender.deliverWhile(now, ({ end, shift }) => end + shift <= offset);
  }

  /** Returns how many of these bytes no subflow had delivered before. */
  deliver(start: number, end: number): number {
    const [first, second] = this.delivered;
    // Mostly they just follow what has come in order.
    if (first?.[1] === start && end < (second?.[0] ?? Infinity)) return (first[1] = end) - start;
    const before = this.delivered.filter((range) => range[1] < start);
    const after = this.delivered.filter((range) => range[0] > end);
    const touched = this.delivered.slice(before.length, this.delivered.length - after.length);
    const known = touched.reduce((sum, range) => sum + range[1] - range[0], 0);
    const [from, to] = [Math.min(start, touched[0]?.[0] ?? start), Math.max(end, touched.at(-1)?.[1] ?? end)];
    this.delivered = [...before, [from, to], ...after];
    return to - from - known;
  }
}

/** Bytes of a subflow, and what to add to find them in the stream. */
interface Flight {
  start: number;
  end: number;
  shift: number;
}

export class Sender {
  /** Bytes that this subflow was the first to deliver. */
  readonly goodput = new Buckets<number>((a, b) => a + b);
  readonly cwnd = new Curve();
  readonly sequence = new Curve();
  bytes = 0;
  /** The end of what it has sent. */
  sent = 0;
  lastSent = 0;
  lastDelivered = 0;
  leastRtt = Infinity;
  private readonly numbers: Unwrapper;
  private sk: TcpSock | undefined;
  private flights: Flight[] = [];
  /** Without a mapping, as in plain TCP and after a fallback, data goes on from where it was. */
  private shift = 0;

  constructor(
    readonly isn: number,
    readonly stream: DataStream,
  ) {
    this.numbers = new Unwrapper(isn, -1);
    stream.senders.push(this);
  }

  /** For each segment with data. */
  send(now: number, { seq, payload }: Segment, mapping: DssMapping | null, sk: TcpSock | undefined): void {
    const start = this.numbers.offsetOf(seq);
    const end = start + payload.length;
    let { shift } = this;
    if (mapping) {
      const data_seq = mapping.data_seq + seqDiff(seqDiff(seq, this.isn), mapping.subseq);
      shift = this.stream.offsetOf(data_seq, start + shift) - start;
    }
    if (end > this.sent) {
      this.flights.push({ start, end, shift });
      [this.sent, this.shift] = [end, shift];
    }
    this.stream.sent = Math.max(this.stream.sent, end + shift);
    this.lastSent = now;
    this.sequence.add(now, end + shift);
    this.sk = sk;
    this.sampleSock(now);
  }

  /** SACKed data counts at once, or the end of each recovery would show as a burst faster than the link. */
  acknowledge(now: number, { ack_seq, options }: Segment): void {
    if (this.flights.length === 0) return;
    this.sampleSock(now);
    const ack = this.numbers.offsetOf(ack_seq);
    this.deliverWhile(now, ({ end }) => end <= ack);
    const sack = options.find((option) => option[0] === TCPOPT_SACK);
    for (let at = 2; sack && at + 8 <= sack.length; at += 8) {
      const [start, end] = [at, at + 4].map((edge) => this.numbers.offsetOf(get32(sack, edge)));
      const covered = (flight: Flight): boolean => start <= flight.start && flight.end <= end;
      for (const flight of this.flights.filter(covered)) this.deliver(now, flight);
      this.flights = this.flights.filter((flight) => !covered(flight));
    }
  }

  deliverWhile(now: number, arrived: (flight: Flight) => boolean): void {
    while (this.flights.length > 0 && arrived(this.flights[0]))
      this.deliver(now, this.flights.shift() as Flight);
  }

  private sampleSock(now: number): void {
    const { sk } = this;
    if (sk) this.cwnd.add(now, sk.snd_cwnd);
    if (sk?.srtt) this.leastRtt = Math.min(this.leastRtt, sk.srtt);
  }

  private deliver(now: number, { start, end, shift }: Flight): void {
    const fresh = this.stream.deliver(start + shift, end + shift);
    if (fresh === 0) return;
    this.goodput.add(now, fresh);
    this.bytes += fresh;
    this.lastDelivered = now;
  }
}
