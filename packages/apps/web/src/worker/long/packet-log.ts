// The packets of a long run. It keeps numbers and no objects, and of each packet only the headers.

import type { PacketEvent } from '@lab/emulator';
import { csum_fold, csum_partial, get32, ipHeaderSize } from '@lab/wire';
import type { Noted, Packets } from '../run-ladder.ts';

const ROWS_A_CHUNK = 4096;
const SLAB = 1 << 16;
/** From the start of the TCP header. */
const [SEQ, DATA_OFFSET, CHECKSUM] = [4, 12, 16];
/** Two bytes take a payload's place. They are its checksum, by which one that a middlebox has changed can be told. */
const SUM = 2;

/** A row's numbers. `origin` is the sent packet whose bytes a received one shares, or -1. */
const Column = { end: 0, slab: 1, start: 2, kept: 3, length: 4, origin: 5 } as const;
const COLUMNS = 6;

class Rows {
  length = 0;
  private readonly words: Int32Array[] = [];
  private readonly times: Float64Array[] = [];

  add(nanoseconds: number, ...words: number[]): void {
    const at = this.length++ % ROWS_A_CHUNK;
    if (at === 0) {
      this.words.push(new Int32Array(ROWS_A_CHUNK * COLUMNS));
      this.times.push(new Float64Array(ROWS_A_CHUNK));
    }
    this.words[this.words.length - 1].set(words, at * COLUMNS);
    this.times[this.times.length - 1][at] = nanoseconds;
  }

  word(row: number, column: number): number {
    return this.words[Math.floor(row / ROWS_A_CHUNK)][(row % ROWS_A_CHUNK) * COLUMNS + column];
  }

  timeOf(row: number): number {
    return this.times[Math.floor(row / ROWS_A_CHUNK)][row % ROWS_A_CHUNK];
  }
}

const tcpStart = (packet: Uint8Array): number => ipHeaderSize(packet[0] >> 4 === 4 ? 4 : 6);

/** Where the addresses begin. Before them lies what routers change. */
const addressesStart = (packet: Uint8Array): number => (packet[0] >> 4 === 4 ? 12 : 8);

/** The same for a packet before and after routers, and seldom for two that are on their way at once. */
function hashOf(packet: Uint8Array): number {
  const tcp = tcpStart(packet);
  const [id, check] = [get32(packet, 4) >>> 16, get32(packet, tcp + CHECKSUM) >>> 16];
  return (get32(packet, tcp + SEQ) ^ (check << 14) ^ Math.imul(id, 40_503)) >>> 2;
}

export class PacketLog implements Packets {
  readonly rows = { sent: new Rows(), received: new Rows() };
  readonly sent = this.listOf(this.rows.sent);
  readonly received = this.listOf(this.rows.received);
  private readonly slabs = [new Uint8Array(SLAB)];
  private used = 0;
  /** Each pair of a host and a link has a number. */
  private readonly ends: Pick<Noted, 'host' | 'link'>[] = [];
  private readonly endsByLink = new Map<string, number[]>();
  /** The sent packets that have not arrived, by their hashes. */
  private readonly onTheirWay = new Map<number, number>();

  add({ point, host, link, nanoseconds, bytes }: PacketEvent): void {
    const { rows, onTheirWay } = this;
    const [kept, hash] = [this.copy(bytes), hashOf(bytes)];
    const likely = point === 'received' ? onTheirWay.get(hash) : undefined;
    const origin = likely !== undefined && this.isSame(likely, kept) ? likely : -1;
    if (point === 'sent') onTheirWay.set(hash, rows.sent.length);
    else if (origin >= 0) onTheirWay.delete(hash);
    rows[point].add(
      nanoseconds,
      this.endOf(host, link),
      this.slabs.length - 1,
      this.used,
      kept,
      bytes.length,
      origin,
    );
    if (origin < 0) this.used += kept;
  }

  untouched(arrival: number): number | undefined {
    const origin = this.rows.received.word(arrival, Column.origin);
    return origin < 0 ? undefined : origin;
  }

  /** Writes what is kept of a packet behind what is in use, and returns how long that is. */
  private copy(packet: Uint8Array): number {
    const tcp = tcpStart(packet);
    const headers = tcp + 4 * (packet[tcp + DATA_OFFSET] >> 4);
    const kept = Math.min(packet.length, headers + SUM);
    if (this.used + kept > SLAB) {
      this.slabs.push(new Uint8Array(SLAB));
      this.used = 0;
    }
    const [slab, start] = [this.slabs[this.slabs.length - 1], this.used];
    for (let at = 0; at < kept; at++) slab[start + at] = packet[at];
    if (kept < packet.length) {
      const sum = csum_fold(csum_partial(packet, headers, packet.length));
      slab[start + headers] = sum >> 8;
      slab[start + headers + 1] = sum;
    }
    return kept;
  }

  /** Whether what `copy` has just written is a sent packet, but for what routers change. */
  private isSame(sent: number, kept: number): boolean {
    const [bytes, slab] = [this.bytesOf(this.rows.sent, sent), this.slabs[this.slabs.length - 1]];
    let at = addressesStart(bytes);
    while (at < kept && bytes[at] === slab[this.used + at]) at++;
    return at === kept && bytes.length === kept;
  }

  private endOf(host: string, link: string): number {
    const known = this.endsByLink.get(link) ?? [];
    for (const end of known) if (this.ends[end].host === host) return end;
    this.endsByLink.set(link, [...known, this.ends.length]);
    return this.ends.push({ host, link }) - 1;
  }

  private bytesOf(rows: Rows, row: number): Uint8Array {
    const origin = rows.word(row, Column.origin);
    if (origin >= 0) return this.bytesOf(this.rows.sent, origin);
    const start = rows.word(row, Column.start);
    return this.slabs[rows.word(row, Column.slab)].subarray(start, start + rows.word(row, Column.kept));
  }

  private listOf(rows: Rows): Packets['sent'] {
    const at = (row: number): Noted => {
      const { host, link } = this.ends[rows.word(row, Column.end)];
      return {
        host,
        link,
        nanoseconds: rows.timeOf(row),
        bytes: this.bytesOf(rows, row),
        length: rows.word(row, Column.length),
      };
    };
    return {
      at,
      get length() {
        return rows.length;
      },
    };
  }
}
