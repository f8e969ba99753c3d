// Binary search.

/** How many of some rising values are at most `limit`. */
export function countUpToBy(length: number, valueAt: (index: number) => number, limit: number): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const countUpTo = (rising: readonly number[], limit: number): number =>
  countUpToBy(rising.length, (index) => rising[index], limit);
