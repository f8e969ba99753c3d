// A form, a chat or a shell's `echo $trace` joins lines into one. This finds the places where they met.

/** A graph's columns. After more blanks than these they are another trace, set beside the first. */
const COLUMNS = [
  String.raw`\s{0,12}\d{1,12}\.\d{6}\s\|`,
  String.raw`\s{0,6}\d{1,5}\)\s(?:[^|{};]{0,60}\||\s{0,200}(?:\}|[\w.$]{1,200}\(\)))`,
  String.raw`\s{0,20}(?:(?:[$@*#!+]\s)?\d[\d.,]{0,20}\s?[uµμmn]s\s{0,20})?\|\s{1,200}(?:\}|[\w.$]{1,200}\()`,
];
const CALL = String.raw`\s{0,200}(?:\}|[\w.$]{1,200}\(\)(?:\s\{|;))`;
const QUOTE = String.raw`(?:\s?>){0,5}`;
/** How a frame ends: with its function's size, and perhaps its source line and its module. */
const SIZE = String.raw`\/0x[\da-f]{1,8}(?:\s[\w./-]{1,100}:\d{1,6})?(?:\s\[\w{1,60}\])?`;
const FRAME = String.raw`(?:\[<[\da-f]{1,16}>\]\s)?(?:\?\s)?[\w.$]{1,200}\+0x|<\/?(?:TASK|IRQ)>`;

/** Each of these matches the start of a line, so a line that has two was two. */
const STARTS = [
  /\[ {0,8}\d{1,9}\.\d{6}\]/g,
  /(?<!\S)\S{1,20}-\d{1,8}\s{1,20}\[\d{3,5}\]\s{1,4}(?:\S{4,8}\s{1,12})?\d{1,12}\.\d{6,9}:/g,
];
const TIME = /\.\d{6}\d{0,3}[:\]]/g;

/** Each of these matches the end of a line that has another after it. */
const GRAPH_END = new RegExp(
  String.raw`(?:\(\)\s\{|\);|\}|\*\/)(?=${QUOTE}(?:${COLUMNS.join('|')}))|<br ?\/?>(?!<|$)`,
  'g',
);
const BARE_END = new RegExp(String.raw`(?:\(\)\s\{|\(\);|\}|\*\/)(?=${CALL})`, 'g');
const BARE_START = /^[\s>]{0,200}(?:\}|[\w.$]{1,200}\(\))/;
const FRAME_END = new RegExp(
  String.raw`(?:${SIZE}|Call [Tt]race:|<\/?(?:TASK|IRQ)>(?=\s{1,8}<))(?=\s{1,8}(?:${FRAME}))`,
  'g',
);
const ARROW_END = /(?:<stack trace>|=> [\w.$]{1,200}(?:\s\([\da-f]{1,16}\))?)(?=\s{1,8}=> )/g;

function endsIn(text: string, end: RegExp): number[] {
  const places: number[] = [];
  while (end.test(text)) places.push(end.lastIndex);
  return places;
}

function placesIn(text: string): number[] {
  const times = endsIn(text, TIME);
  // A log may put its own time before the kernel's.
  if (times.length > 1 && /[A-Za-z}]/.test(text.slice(times[0], times.at(-1)))) {
    for (const start of STARTS) {
      const places = Array.from(text.matchAll(start), ({ index }) => index).slice(1);
      if (places.length > 0) return places;
    }
  }
  const ends = endsIn(text, GRAPH_END);
  if (ends.length > 0) return ends;
  if (BARE_START.test(text)) return endsIn(text, BARE_END);
  if (text.includes(' => ') && /^\s*=> |<stack trace>/.test(text)) return endsIn(text, ARROW_END);
  // An event's text may name several functions.
  return text.includes('+0x') && !/\d{6}: |\/\*/.test(text) ? endsIn(text, FRAME_END) : ends;
}

/** The lines that `text` was made of. Most often that is itself alone. */
export function splitJoined(text: string): string[] {
  const places = placesIn(text);
  if (places.length === 0) return [text];
  return [0, ...places].map((from, index) => text.slice(from, places[index]).trimEnd());
}

const CALL_OR_BRACE = /[\w$]\(\)(?: ?\{|;)|^ *[{}]|\w <-\w|\w\+0x[\da-f]+\/0x|^ *=> [\w.$]+(?:$| +=> )/;
const COLUMN = /\d\) [^|]{0,60}\||\d ?[uµμ]s {0,20}\||\d\.\d{6}[:\]]/;
/** An arrow or a comment's sign shows that somebody wrote it. The kernel's own comments start so too. */
const SIGNED = /^ *(?:<[-=<]|-+>|={2,}>|←|\/[/*]|#)/;

/** Whether what follows a call on its line may be more of the trace. */
export const looksLikeTrace = (remark: string): boolean =>
  remark !== '' &&
  (COLUMN.test(remark) || CALL_OR_BRACE.test(SIGNED.test(remark) ? (remark.split('*/')[1] ?? '') : remark));
