// JSON in pieces, since a whole result can be longer than the longest string.

/** Lists deeper than this are written as one piece. */
const DEEPEST_SPLIT = 2;

function* pieces(value: unknown, lead: string, indent: string, end: string): Generator<string> {
  if (typeof value !== 'object' || value === null || indent.length >= 2 * DEEPEST_SPLIT) {
    const text = JSON.stringify(value, null, 2) ?? 'null';
    return yield `${indent}${lead}${text.replaceAll('\n', `\n${indent}`)}${end}`;
  }
  const isList = Symbol.iterator in value;
  const [open, close] = isList ? '[]' : '{}';
  const items = isList
    ? (value as Iterable<unknown>)
    : Object.entries(value).filter(([, item]) => item !== undefined);
  const piecesOf = (item: unknown, comma: string): Generator<string> => {
    const [key, inner] = isList ? [null, item] : (item as [string, unknown]);
    return pieces(inner, key === null ? '' : `${JSON.stringify(key)}: `, `${indent}  `, comma);
  };
  // An item waits until it is known whether a comma follows it.
  let waiting: [unknown] | undefined;
  for (const item of items) {
    yield* waiting ? piecesOf(waiting[0], ',') : [indent + lead + open];
    waiting = [item];
  }
  if (waiting) yield* piecesOf(waiting[0], '');
  yield `${indent}${waiting ? '' : lead + open}${close}${end}`;
}

/** What `JSON.stringify(value, null, 2)` gives, some lines at a time. Near the top, any iterable is a list. */
export const jsonText = (value: unknown): Generator<string> => pieces(value, '', '', '');
