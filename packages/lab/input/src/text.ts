import { InputError } from './errors.ts';

/** Without a byte order mark, UTF-16 shows by the zero bytes of its ASCII characters. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a file as editors save it: UTF-8 or UTF-16, with or without a mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array, file: string): string {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder('windows-1252').decode(bytes);
  }
  if (text.includes('\0')) throw new InputError(`${file}: this is not a text file; expected YAML or JSON`);
  return text;
}

/** The same for a file that is too long to be one string. It is taken for Windows-1252 from the first piece that must be. */
export function* decodePieces(pieces: Iterable<Uint8Array>): Generator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for (const piece of pieces) {
    let text: string;
    try {
      text = (decoder ??= new TextDecoder(encodingOf(piece), { fatal: true })).decode(piece, {
        stream: true,
      });
    } catch {
      text = (decoder = new TextDecoder('windows-1252')).decode(piece);
    }
    yield text;
  }
}
