// A lab's starter and its wrong answer are made from its solution, so that the three cannot drift apart.

import { InputError } from '@lab/input';

export interface Versions {
  solution: string;
  starter: string;
  wrong: string;
  /** What a failing check must say of the wrong answer. */
  wrongBecause: string | null;
}

const MARKER = /^(\s*)\/\/ (SOLUTION(?=\s*$)|END(?=\s*$)|STARTER|WRONG-BECAUSE:|WRONG)(?: (.*))?$/;

type Lines = Record<'solution' | 'starter' | 'wrong', string[]>;

const noLines = (): Lines => ({ solution: [], starter: [], wrong: [] });
const textOf = (lines: string[]): string => `${lines.join('\n').trim()}\n`;

/** Between `// SOLUTION` and `// END`, the starter has the `// STARTER` lines, and the wrong answer any `// WRONG` ones. */
export function versionsOf(source: string, file: string): Versions {
  const all = noLines();
  let region: Lines | null = null;
  let wrongBecause: string | null = null;
  let regions = 0;
  for (const [index, line] of source.split('\n').entries()) {
    const [, indent, marker, rest = ''] = MARKER.exec(line) ?? [];
    const misplaced = (where: string): InputError =>
      new InputError(`${file}:${index + 1}: // ${marker} ${where} // SOLUTION and // END`);
    if (!marker) {
      for (const lines of region ? [region.solution] : Object.values(all)) lines.push(line);
    } else if (marker === 'WRONG-BECAUSE:') {
      wrongBecause = rest.trim();
    } else if (marker === 'SOLUTION') {
      if (region) throw misplaced('is already between');
      region = noLines();
      regions++;
    } else if (!region) {
      throw misplaced('is outside');
    } else if (marker === 'END') {
      all.solution.push(...region.solution);
      all.starter.push(...region.starter);
      all.wrong.push(...(region.wrong.length > 0 ? region.wrong : region.solution));
      region = null;
    } else {
      region[marker === 'STARTER' ? 'starter' : 'wrong'].push(`${indent}${rest}`.trimEnd());
    }
  }
  if (region) throw new InputError(`${file}: the last // SOLUTION has no // END`);
  if (regions === 0)
    throw new InputError(`${file}: without a // SOLUTION line the starter would be the solution`);
  return {
    solution: textOf(all.solution),
    starter: textOf(all.starter),
    wrong: textOf(all.wrong),
    wrongBecause,
  };
}
