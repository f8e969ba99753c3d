// From a capture file to its IP packets. A frame gives one entry, unless it is an aggregate of 802.11.

import { NO_BYTES } from '../bytes.ts';
import { type CaptureBytes, readFrames } from './file.ts';
import { type CaptureError, type Frame, textOf, type Watch } from './frames.ts';
import { type Content, Unwrapper } from './unwrap.ts';

export interface CapturedPacket {
  /** The number of its frame, from 1. */
  frame: number;
  nanoseconds: number;
  /** The innermost IP packet, as far as it was captured. The fragment that completes a packet has all of that. */
  bytes: Uint8Array;
  /** The IP packet's on the wire. */
  length: number;
  /** What the frame holds, if that is known to be no TCP segment. */
  other: string | null;
  device: string;
  comment: string;
}

/** There may be millions, and a view of bytes costs as much as all the rest, so it is made when it is asked for. */
class StoredPacket implements CapturedPacket {
  readonly nanoseconds: number;
  readonly length: number;
  readonly other: string | null;
  readonly device: string;
  private readonly buffer: ArrayBufferLike;
  private readonly start: number;
  private readonly size: number;
  private readonly rawComment: Uint8Array;

  constructor(
    readonly frame: number,
    { nanoseconds, comment }: Frame,
    { bytes, length, other, device }: Content,
  ) {
    this.nanoseconds = nanoseconds;
    this.length = length;
    this.other = other;
    this.device = device;
    this.buffer = bytes.buffer;
    this.start = bytes.byteOffset;
    this.size = bytes.length;
    this.rawComment = comment;
  }

  get bytes(): Uint8Array {
    return this.size === 0 ? NO_BYTES : new Uint8Array(this.buffer, this.start, this.size);
  }

  get comment(): string {
    return textOf(this.rawComment);
  }
}

/** Throws a `CaptureError` if the file is no capture. `damage` is where it stops being one. */
export function readPackets(
  file: CaptureBytes,
  watch: Watch,
): { packets: CapturedPacket[]; damage: CaptureError | null } {
  const packets: CapturedPacket[] = [];
  const unwrapper = new Unwrapper(watch);
  let number = 0;
  const take = (frame: Frame): void => {
    number++;
    unwrapper.unwrap(frame, (content) =>
      watch('frames', packets.push(new StoredPacket(number, frame, content))),
    );
  };
  return { packets, damage: readFrames(file, take, watch) };
}
