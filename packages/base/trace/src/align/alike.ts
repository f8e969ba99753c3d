// Pairs the outermost calls of a real kernel with ours. Every received packet is an `ip_rcv`, and ftrace does not say
// which packet it was, so calls of one name are told apart by the functions that run inside them.

import type { Partners } from './sequences.ts';

export interface Outermost {
  /** Only calls with the same key can be counterparts. */
  key: string | number;
  functions: ReadonlySet<string | number>;
}

/** The best pairing takes time and memory with the product of the two lengths. */
const MOST_PAIRS = 250_000;
/** What a pair is worth although its calls have nothing in common but their key. */
const LEAST_WORTH = 0.01;

/** The share of their members that two sets have in common. */
export function likeness<T>(a: ReadonlySet<T>, b: ReadonlySet<T>): number {
  let common = 0;
  for (const member of a) if (b.has(member)) common++;
  return common && common / (a.size + b.size - common);
}

/** The pairing that keeps both orders and is most alike in sum. Null if the lists are too long for that. */
export function matchAlike<T>(
  left: readonly T[],
  right: readonly T[],
  describe: (item: T, side: number) => Outermost,
): Partners | null {
  if (left.length * right.length > MOST_PAIRS) return null;
  const [these, those] = [left, right].map((items, side) => items.map((item) => describe(item, side)));
  // Squared, so that one close pair outweighs two vague ones.
  const worth = (a: Outermost, b: Outermost): number =>
    a.key === b.key ? LEAST_WORTH + likeness(a.functions, b.functions) ** 2 : -Infinity;
  // The best sum for the two lists from these places on.
  const best = Array.from({ length: left.length + 1 }, () => new Float64Array(right.length + 1));
  const paired = (l: number, r: number): number => worth(these[l], those[r]) + best[l + 1][r + 1];
  for (let l = left.length - 1; l >= 0; l--)
    for (let r = right.length - 1; r >= 0; r--)
      best[l][r] = Math.max(paired(l, r), best[l + 1][r], best[l][r + 1]);

  const partners = new Int32Array(left.length).fill(-1);
  for (let l = 0, r = 0; l < left.length && r < right.length;) {
    if (best[l][r] === paired(l, r)) partners[l++] = r++;
    else if (best[l][r] === best[l + 1][r]) l++;
    else r++;
  }
  return partners;
}
