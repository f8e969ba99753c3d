// Which real kernels were seen to run a function. sightings.json has every function that one of them could trace,
// whether or not we define it. They are grouped by a letter for each kernel, and test/fidelity/ship.ts writes the file.

import sightings from './sightings.json' with { type: 'json' };

/** It ran in some recording; it could be traced and ran in none; or it could not be traced. */
export type Sighting = 'ran' | 'not-run' | 'untraceable';

const LETTERS: Record<string, Sighting> = { r: 'ran', n: 'not-run', '-': 'untraceable' };

const WORDS: Record<Sighting, string> = {
  ran: 'ran in',
  'not-run': 'could be traced but did not run in the recordings of',
  untraceable: "could not be traced (inline, absent or outside the tracer's filter) in",
};

const groups = (): [string, string[]][] =>
  Object.entries(sightings.functions).map(([letters, names]) => [letters, names.split(' ')]);

/** By kernel, for a function under our name for it. */
export function sightingsOf(fn: string): Record<string, Sighting> {
  const [letters] = groups().find(([, names]) => names.includes(fn)) ?? [];
  return Object.fromEntries(
    sightings.kernels.map((kernel, index) => [kernel, LETTERS[letters?.[index] ?? '-']]),
  );
}

/** The same as a sentence. */
export function describeSightings(fn: string): string {
  const seen = Object.entries(sightingsOf(fn));
  const clauses = Object.entries(WORDS).flatMap(([kind, words]) => {
    const kernels = seen.flatMap(([kernel, sighting]) => (sighting === kind ? kernel : []));
    return kernels.length > 0 ? `${words} ${kernels.join(', ')}` : [];
  });
  return `Real kernels: it ${clauses.join('; it ')}.`;
}

export function tracedBy(kernel: string): Set<string> {
  const index = sightings.kernels.indexOf(kernel);
  return new Set(groups().flatMap(([letters, names]) => (letters[index] === '-' ? [] : names)));
}
