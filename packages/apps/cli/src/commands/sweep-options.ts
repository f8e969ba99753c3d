// The values of `--seeds` and `--shard`.

import { MOST_RUNS, type Shard } from '@lab/experiments';
import { InputError, quote } from '@lab/input';

/** A number alone is how many, from 1. Otherwise they are the seeds themselves, and ranges of them. */
export function seeds(text: string): number[] {
  const chosen = new Set<number>();
  for (const part of /^\s*\d+\s*$/.test(text) ? [`1-${text.trim()}`] : text.split(',')) {
    const [, from, to = from] = /^(\d{1,15})(?:(?:-|\.\.)(\d{1,15}))?$/.exec(part.trim()) ?? [];
    if (!(Number(from) <= Number(to)))
      throw new InputError(
        `--seeds: expected a count such as 10, or seeds such as 3,7,20-29, got ${quote(text)}`,
      );
    for (let seed = Number(from); seed <= Number(to); seed++) {
      if (chosen.add(seed).size > MOST_RUNS) throw new InputError(`--seeds: the most is ${MOST_RUNS} seeds`);
    }
  }
  return [...chosen];
}

export function shard(text: string): Shard {
  const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InputError(`--shard: expected i/n with i from 1 to n, such as 2/4, got ${quote(text)}`);
}
