// Reads pcapng (draft-ietf-opsawg-pcapng): sections of blocks, each section with its own byte order and interfaces.

import { NO_BYTES } from '../bytes.ts';
import { CaptureError, type Frame, textOf, viewOf, type Watch } from './frames.ts';
import type { Source } from './source.ts';

export const SECTION_HEADER = 0x0a0d0d0a;
const INTERFACE = 1;
const OBSOLETE_PACKET = 2;
const SIMPLE_PACKET = 3;
const ENHANCED_PACKET = 6;
const PACKETS = [OBSOLETE_PACKET, SIMPLE_PACKET, ENHANCED_PACKET];
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

const LEAST_SIZES: Record<number, number | undefined> = {
  [SECTION_HEADER]: 28,
  [INTERFACE]: 20,
  [OBSOLETE_PACKET]: 32,
  [SIMPLE_PACKET]: 16,
  [ENHANCED_PACKET]: 32,
};

const OPT_COMMENT = 1;
const IF_NAME = 2;
const IF_TSRESOL = 9;
const IF_TSOFFSET = 14;

const BILLION = 1_000_000_000n;

interface Device {
  name: string;
  linkType: number;
  snaplen: number;
  ticksPerSecond: bigint;
  /** In seconds. */
  offset: bigint;
}

const padded = (size: number): number => Math.ceil(size / 4) * 4;

export class PcapngReader implements Iterable<Frame> {
  private little = true;
  private devices: Device[] = [];
  private start?: bigint;
  private nanoseconds = 0;

  /** Throws at once if the first block is bad, and at a later one when it gets there. */
  constructor(
    private readonly file: Source,
    private readonly watch: Watch,
  ) {
    this.enter(0);
  }

  *[Symbol.iterator](): Generator<Frame> {
    for (let at = 0, others = 0, size; this.file.has(at, 1); at += size) {
      size = this.enter(at);
      const [type, end] = [this.word(at), at + size - 4];
      if (type === SIMPLE_PACKET) yield this.readSimplePacket(at, end);
      else if (type === ENHANCED_PACKET) yield this.readPacket(at, end, this.word(at + 8));
      else if (type === OBSOLETE_PACKET) yield this.readPacket(at, end, this.half(at + 8));
      else if (type === INTERFACE) this.devices.push(this.readDevice(at, end));
      // The first section and its interface are to pcapng what the file's header is to pcap.
      if (!PACKETS.includes(type)) this.watch('frames', ++others - 2);
    }
  }

  private word(at: number): number {
    return this.file.word(at, this.little);
  }

  private half(at: number): number {
    return this.file.half(at, this.little);
  }

  /** Checks a block's frame, and returns its size. */
  private enter(at: number): number {
    this.file.need(at, 12, "a block's header");
    const type = this.word(at);
    if (type === SECTION_HEADER) {
      this.little = this.file.word(at + 8, true) === BYTE_ORDER_MAGIC;
      this.devices = [];
      if (this.word(at + 8) !== BYTE_ORDER_MAGIC)
        throw new CaptureError(at + 8, 'a section has no mark of its byte order');
    }
    const size = this.word(at + 4);
    if (size % 4 !== 0 || size < (LEAST_SIZES[type] ?? 12))
      throw new CaptureError(at, `a block of type ${type} cannot have ${size} bytes`);
    this.file.need(at, size, 'a block');
    if (this.word(at + size - 4) !== size)
      throw new CaptureError(at, `a block's two lengths differ: ${size} and ${this.word(at + size - 4)}`);
    if (type === SECTION_HEADER && this.half(at + 12) !== 1)
      throw new CaptureError(at + 12, `expected version 1 of pcapng, got ${this.half(at + 12)}`);
    return size;
  }

  private option(wanted: number, start: number, end: number): Uint8Array {
    for (let at = start; at + 4 <= end && this.half(at) !== 0; at += 4 + padded(this.half(at + 2)))
      if (this.half(at) === wanted) return this.file.bytes(at + 4, Math.min(end, at + 4 + this.half(at + 2)));
    return NO_BYTES;
  }

  private readDevice(at: number, end: number): Device {
    const resolution = this.option(IF_TSRESOL, at + 16, end).at(0) ?? 6;
    const offset = this.option(IF_TSOFFSET, at + 16, end);
    return {
      name: textOf(this.option(IF_NAME, at + 16, end)) || `interface ${this.devices.length}`,
      linkType: this.half(at + 8),
      snaplen: this.word(at + 12) || Infinity,
      ticksPerSecond: (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f),
      offset: offset.length === 8 ? viewOf(offset).getBigInt64(0, this.little) : 0n,
    };
  }

  private device(id: number, at: number): Device {
    if (id < this.devices.length) return this.devices[id];
    throw new CaptureError(at, `a packet is of interface ${id}, which its section has not described`);
  }

  private readPacket(at: number, end: number, id: number): Frame {
    const { name, linkType, ticksPerSecond, offset } = this.device(id, at);
    const [data, size] = [at + 28, this.word(at + 20)];
    if (data + size > end) throw new CaptureError(at, `a packet of ${size} bytes does not fit its block`);
    const ticks = (BigInt(this.word(at + 12)) << 32n) | BigInt(this.word(at + 16));
    const time = (ticks * BILLION) / ticksPerSecond + offset * BILLION;
    this.nanoseconds = Number(time - (this.start ??= time));
    return {
      nanoseconds: this.nanoseconds,
      linkType,
      bytes: this.file.bytes(data, data + size),
      length: Math.max(size, this.word(at + 24)),
      device: name,
      comment: this.option(OPT_COMMENT, data + padded(size), end),
    };
  }

  /** It has no time, so it gets that of the packet before it. */
  private readSimplePacket(at: number, end: number): Frame {
    const { name, linkType, snaplen } = this.device(0, at);
    const length = this.word(at + 8);
    const bytes = this.file.bytes(at + 12, Math.min(end, at + 12 + Math.min(length, snaplen)));
    return { nanoseconds: this.nanoseconds, linkType, bytes, length, device: name, comment: NO_BYTES };
  }
}
