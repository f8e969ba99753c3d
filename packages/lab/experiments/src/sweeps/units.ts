// What a sweep's numbers are measured in. A number that is not listed here is a plain count.

const UNITS: [path: RegExp, unit: string][] = [
  [/^(flows\..+\.)?goodput$/, 'bit/s'],
  [/^(flows\..+\.)?(seconds|longestGap|latency)$/, 's'],
  [/^(flows\..+\.(sent|replied|changedBytes)|links\..+\.bytes)$/, 'B'],
  [/^energy\./, 'J'],
];

const PREFIXES = ['', 'k', 'M', 'G'];

export const unitOf = (path: string): string | undefined => UNITS.find(([paths]) => paths.test(path))?.[1];

export interface Reading {
  /** Such as `goodput (Mbit/s)`. */
  heading: string;
  /** Divide by this to get that unit. */
  factor: number;
}

/** How to show the numbers at a path under a name, if they go up to `top`. Rates and sizes get a prefix. */
export function readingOf(path: string, top: number, name = path): Reading {
  const unit = unitOf(path);
  const prefixed = unit === 'bit/s' || unit === 'B';
  const power = prefixed ? PREFIXES.findLastIndex((_, index) => index === 0 || top >= 1000 ** index) : 0;
  return { heading: unit ? `${name} (${PREFIXES[power]}${unit})` : name, factor: 1000 ** power };
}
