// From text to the nodes of a YAML document, in time and memory that grow no faster than the text.

import { type Limits, overLimit, quote } from '@lab/input';
import { Composer, type Document, Lexer, Parser } from 'yaml';

/** Throws for a problem at an offset in the text. */
export type Fail = (offset: number, message: string) => never;

/** Always the types of YAML 1.2. The older ones read 010 as 8, and check `!!omap` in quadratic time. */
const OPTIONS = { schema: 'core', resolveKnownTags: false, merge: true, uniqueKeys: false } as const;

/** Each of these starts a node. */
const MARKS = new Set('[{,:-?');
const BYTES_PER_MARK = 3;

/** An offset, a range or a token. */
type Place = number | number[] | { offset: number };

const startOf = (place: Place): number =>
  typeof place === 'number' ? place : Array.isArray(place) ? place[0] : place.offset;

/** The parser recurses, so depth is judged before it runs: by open brackets, and by the columns of block items. */
function checkNesting(text: string, limits: Limits, fail: Fail): void {
  const columns: number[] = [];
  let [brackets, offset, lineStart, itemStart] = [0, 0, 0, -1];
  for (const token of new Lexer().lex(text)) {
    if (token.length === 1 && token < '\t') continue;
    if (token === '\x1f' || token === '\x18') continue;
    if (token === '[' || token === '{') brackets++;
    if (token === ']' || token === '}') brackets--;
    if (itemStart < 0 && token.trim() !== '') itemStart = offset;
    if (brackets === 0 && (token === '-' || token === ':' || token === '?')) {
      const column = itemStart - lineStart;
      while ((columns.at(-1) ?? -1) >= column) columns.pop();
      columns.push(column);
      itemStart = -1;
    }
    if (brackets + columns.length > limits.nesting) fail(offset, overLimit('nesting', limits, 'the nesting'));
    if (token.includes('\n')) [lineStart, itemStart] = [offset + token.lastIndexOf('\n') + 1, -1];
    offset += token.length;
  }
}

/** A node costs the parser far more than a byte, and no scenario is as dense in them as `[[], [], []]`. */
function checkDensity(text: string, limits: Limits, fail: Fail): void {
  if (text.length * BYTES_PER_MARK <= limits.size) return;
  let marks = 0;
  for (const token of new Lexer().lex(text)) {
    if (MARKS.has(token) && ++marks * BYTES_PER_MARK > limits.size)
      fail(
        0,
        overLimit('size', limits, `its size, at ${BYTES_PER_MARK} bytes for each mark of punctuation,`),
      );
  }
}

/** The parser would collect every mistake, and a file can hold a million. Here the first one ends it. */
export function parseYaml(text: string, limits: Limits, fail: Fail): Document.Parsed {
  checkNesting(text, limits, fail);
  checkDensity(text, limits, fail);
  let first: [number, string] | undefined;
  const onError = (place: Place, _code: string, message: string, isWarning = false): void => {
    // The composer catches what is thrown inside a map or a list, and reports it again.
    if (!isWarning) fail(...(first ??= [startOf(place), `not valid YAML or JSON: ${message}`]));
  };
  const composer = new Composer(OPTIONS);
  Object.assign(composer, { onError });
  const documents: Document.Parsed[] = [];
  let hasDocument = false;
  for (const token of new Parser().parse(text)) {
    if (token.type === 'error')
      onError(token, 'UNEXPECTED_TOKEN', `${token.message}${token.source && `: ${quote(token.source)}`}`);
    if (token.type === 'document' && hasDocument)
      fail(token.offset, 'expected one scenario, but a second starts here');
    hasDocument ||= token.type === 'document';
    documents.push(...composer.next(token));
  }
  const [document] = [...documents, ...composer.end(true, text.length)];
  for (const { pos, code, message } of document.errors) onError(pos, code, message);
  return document;
}
