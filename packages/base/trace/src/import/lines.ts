// From text or bytes to lines, without holding more than a piece of the input.

/** The input is no trace that we can read. The message says why, without the file's name. */
export class ImportError extends Error {
  /** If the input gave no call, the first lines that were not understood. */
  lines: { line: number; text: string }[] = [];
}

/** Text, bytes, lines of text, or bytes in pieces of any size. */
export type TraceSource = string | Uint8Array | Iterable<string> | Iterable<Uint8Array>;

const PIECE = 1 << 16;
const LONGEST_LINE = 1 << 20;

const BINARY_FORMATS: [magic: number[], advice: string][] = [
  [
    [0x17, 0x08, 0x44],
    "this is trace-cmd's binary format; make text of it with: trace-cmd report > trace.txt",
  ],
  [[0x50, 0x45, 0x52, 0x46, 0x49, 0x4c], "this is perf's binary format; make text of it with: perf script"],
  [[0x1f, 0x8b], 'this is compressed with gzip more than once; unpack it first'],
  [[0xfd, 0x37, 0x7a], 'this is compressed with xz; unpack it first'],
  [[0x28, 0xb5, 0x2f, 0xfd], 'this is compressed with zstd; unpack it first'],
  [[0x42, 0x5a, 0x68], 'this is compressed with bzip2; unpack it first'],
  [[0x50, 0x4b, 0x03, 0x04], 'this is a zip archive; unpack it first'],
  [[0xd4, 0xc3, 0xb2, 0xa1], 'this is a packet capture, which holds no calls'],
  [[0x4d, 0x3c, 0xb2, 0xa1], 'this is a packet capture, which holds no calls'],
];

function encodingOf(start: Uint8Array): string {
  const begins = (magic: number[]): boolean => magic.every((byte, index) => start[index] === byte);
  for (const [magic, advice] of BINARY_FORMATS) if (begins(magic)) throw new ImportError(advice);
  return begins([0xff, 0xfe]) ? 'utf-16le' : begins([0xfe, 0xff]) ? 'utf-16be' : 'utf-8';
}

function* piecesOf(source: TraceSource): Generator<string> {
  if (typeof source === 'string') {
    for (let at = 0; at < source.length; at += PIECE) yield source.slice(at, at + PIECE);
    return;
  }
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for (const item of source instanceof Uint8Array ? [source] : source) {
    if (typeof item === 'string') yield item.endsWith('\n') ? item : `${item}\n`;
    else if (!(item instanceof Uint8Array)) throw new ImportError('expected each line to be a string');
    else {
      for (let at = 0; at < item.length; at += PIECE) {
        decoder ??= new TextDecoder(encodingOf(item));
        yield decoder.decode(item.subarray(at, at + PIECE), { stream: true });
      }
    }
  }
  if (decoder) yield decoder.decode();
}

/** Lines come without the white space at their end. */
export function* linesOf(source: TraceSource): Generator<string> {
  let rest = '';
  let isFirst = true;
  let isAfterReturn = false;
  for (let piece of piecesOf(source)) {
    if (isFirst && piece.includes('\0')) throw new ImportError('this is not a text file');
    if (isFirst) piece = piece.replace(/^\uFEFF/, '');
    isFirst = false;
    // A line ends with LF, CRLF or CR, and a piece may end between the CR and the LF.
    const start = isAfterReturn && piece.startsWith('\n') ? 1 : 0;
    if (piece !== '') isAfterReturn = piece.endsWith('\r');
    const lines = piece.slice(start).split(piece.includes('\r') ? /\r?\n|\r/ : '\n');
    lines[0] = rest + lines[0];
    if (lines[0].length > LONGEST_LINE)
      throw new ImportError('a line is over a million characters long, so this is no trace');
    rest = lines.pop() as string;
    for (const line of lines) yield line.trimEnd();
  }
  if (rest !== '') yield rest.trimEnd();
}
