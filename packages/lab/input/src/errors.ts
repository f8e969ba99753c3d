import { distance } from 'fastest-levenshtein';

/** Control characters but for tabs and line feeds, and those that reverse the direction of text. */
const STEERING = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Text that cannot steer a terminal. What could is written as JSON would write it. */
export const printable = (text: string): string =>
  text.replace(STEERING, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Bad input: a scenario, an option or a name. Its message is complete, and meant for the user. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(message?: string, options?: ErrorOptions) {
    super(message && printable(message), options);
  }
}

const MOST_LISTED = 16;
const LONGEST_QUOTE = 60;

/** A user's text or value, made safe and short enough for a message. */
export function quote(value: unknown): string {
  const text = typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? 'nothing');
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}

const letters = (text: string): string => [...text].sort().join('');

/** The known name that was most likely meant, if any is close. */
export function closest(name: string, known: Iterable<string>): string | undefined {
  const typed = String(name).slice(0, 100).toLowerCase();
  let best: { name: string; cost: number } | undefined;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    // Two swapped letters are one slip of the fingers, though they are two edits.
    const edits =
      lower !== typed && letters(lower) === letters(typed)
        ? distance(typed, lower) / 2
        : distance(typed, lower);
    const near = edits <= Math.max(typed.length > 3 ? 2 : 1, typed.length / 3);
    const cost = near
      ? edits
      : (typed.length > 2 && lower.includes(typed)) || typed.split(/[ ./]/).includes(lower)
        ? 100 + edits
        : Infinity;
    if (cost < (best?.cost ?? Infinity)) best = { name: candidate, cost };
  }
  return best?.name;
}

export function checkAmong(what: string, name: string, known: readonly string[]): void {
  if (!known.includes(name)) throw new InputError(unknownName(what, String(name), known));
}

/** Says that a name is unknown, and what was probably meant or else what there is. */
export function unknownName(what: string, name: string, known: Iterable<string>): string {
  const names = [...known];
  const guess = closest(name, names);
  const hint = guess
    ? `; did you mean "${guess}"?`
    : names.length <= MOST_LISTED
      ? `; expected one of ${names.join(', ')}`
      : '';
  return `unknown ${what} ${quote(name)}${names.length > 0 ? hint : ''}`;
}
