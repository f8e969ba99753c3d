// What the two file formats have in common.

export interface Frame {
  /** Since the file's first frame. */
  nanoseconds: number;
  /** As in https://www.tcpdump.org/linktypes.html. */
  linkType: number;
  /** What was captured of it. */
  bytes: Uint8Array;
  /** How long it was on the wire. */
  length: number;
  /** The interface's name. Empty in pcap, which has only one. */
  device: string;
  /** As the file has it; `textOf` makes it fit to be shown. */
  comment: Uint8Array;
}

/** Is told how many there are of a thing that a file may have without end. It throws to stop the reading. */
export type Watch = (what: 'frames' | 'fragments', count: number) => void;

/** A file cannot be read from this byte on. */
export class CaptureError extends Error {
  override readonly name = 'CaptureError';

  constructor(
    readonly offset: number,
    problem: string,
  ) {
    super(`at byte ${offset}: ${problem}`);
  }
}

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

const LONGEST_TEXT = 200;
const decoder = new TextDecoder();

/** A file's text, without the characters that would steer a terminal or turn a line around. */
export const textOf = (bytes: Uint8Array): string =>
  bytes.length === 0
    ? ''
    : decoder
        .decode(bytes.subarray(0, LONGEST_TEXT))
        .replace(/[\s\0]+/g, ' ')
        .replace(/[\p{Cc}\p{Cf}]/gu, '\ufffd')
        .trim();
