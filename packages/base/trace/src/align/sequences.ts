// Pairs the equal items of two lists, in order. Short lists get a longest common subsequence; long ones get one
// piece by piece, which keeps the time close to linear however much they differ.

import { diffArrays } from 'diff';

const WINDOW = 48;

/** For each item of the first list, the index of its partner in the second, or -1. */
export type Partners = Int32Array;

/** Numbers for texts, shared by the lists that are to be compared. */
export class Numbering {
  private readonly numbers = new Map<string, number>();

  of(text: string): number {
    let number = this.numbers.get(text);
    if (number === undefined) this.numbers.set(text, (number = this.numbers.size));
    return number;
  }
}

interface Span {
  a: number;
  aEnd: number;
  b: number;
  bEnd: number;
}

class Matcher {
  readonly partners: Partners;

  constructor(
    private readonly left: readonly number[],
    private readonly right: readonly number[],
  ) {
    this.partners = new Int32Array(left.length).fill(-1);
  }

  /** The items that occur once on each side, such as a FIN, say which parts of two long lists belong together. */
  byLandmarks(): void {
    const { left, right } = this;
    let [a, b] = [0, 0];
    if (Math.max(left.length, right.length) > WINDOW) {
      const [inLeft, inRight] = [left, right].map(placesOfSingles);
      const [these, those] = [inLeft, inRight].map((places) =>
        [...places.keys()].filter((key) => inLeft.has(key) && inRight.has(key)),
      );
      const marks = new Matcher(these, those);
      marks.byWindows({ a: 0, aEnd: these.length, b: 0, bEnd: those.length });
      for (const key of these.filter((_, index) => marks.partners[index] >= 0)) {
        const [aEnd, bEnd] = [inLeft.get(key) as number, inRight.get(key) as number];
        this.byWindows({ a, aEnd, b, bEnd });
        [a, b] = [aEnd, bEnd];
      }
    }
    this.byWindows({ a, aEnd: left.length, b, bEnd: right.length });
  }

  private byWindows({ a, aEnd, b, bEnd }: Span): void {
    const { left, right, partners } = this;
    while (a < aEnd && b < bEnd) {
      if (left[a] === right[b]) {
        partners[a++] = b++;
        continue;
      }
      const [these, those] = [
        left.slice(a, Math.min(aEnd, a + WINDOW)),
        right.slice(b, Math.min(bEnd, b + WINDOW)),
      ];
      const isLast = a + these.length === aEnd && b + those.length === bEnd;
      // What is paired near a window's end may have a better partner beyond it, so only the first half counts.
      const [aStop, bStop] = isLast ? [Infinity, Infinity] : [a + WINDOW / 2, b + WINDOW / 2];
      for (const { added, removed, count } of diffArrays(these, those)) {
        for (let turn = 0; turn < count && a < aStop && b < bStop; turn++) {
          if (added) b++;
          else if (removed) a++;
          else partners[a++] = b++;
        }
      }
    }
  }
}

function placesOfSingles(keys: readonly number[]): Map<number, number> {
  const places = new Map<number, number>();
  keys.forEach((key, index) => places.set(key, places.has(key) ? -1 : index));
  return new Map([...places].filter(([, index]) => index >= 0));
}

export function matchSequences(left: readonly number[], right: readonly number[]): Partners {
  const matcher = new Matcher(left, right);
  matcher.byLandmarks();
  return matcher.partners;
}
