// Finds an entry of the symbol table in the text of a user's patch.

import type { Part } from '@lab/emulator';
import type { Source } from './listing.ts';

/** From its name, with the comment above, to the brace that closes it. If it is not found, its compiled code stands in. */
export function entryIn(
  file: string,
  text: string,
  { design: patch, unit, name, code: compiled }: Pick<Part, 'design' | 'unit' | 'name' | 'code'>,
): Source {
  const lines = text.split(/\r?\n/);
  const member = name.replace(`${patch.toLowerCase().replaceAll('-', '_')}_`, '');
  const heading = new RegExp(`(^\\s*|\\{ ?)\\*?(${name}|${member})\\s*(:|\\(.*\\{|\\($)`);
  // A patch may both replace and wrap one function, so the search starts at the unit's own key.
  const key = lines.findIndex((line) => new RegExp(`\\b${/[\w-]*$/.exec(unit)?.[0]}['"]?:`).test(line));
  const below = lines.findIndex((line, i) => i >= key && heading.test(line));
  const at = below >= 0 ? below : lines.findIndex((line) => heading.test(line));
  if (at < 0) return { unit, name, file, line: 1, text: compiled };
  const indent = lines[at].search(/\S/);
  const end = /[{(]\s*$/.test(lines[at])
    ? lines.findIndex((line, i) => i > at && line.search(/\S/) === indent && /^\s*\}/.test(line))
    : at;
  const start = /^\s*\/\*\*.*\*\/\s*$/.test(lines[at - 1] ?? '') ? at - 1 : at;
  return {
    unit,
    name,
    file,
    line: start + 1,
    text: lines
      .slice(start, Math.max(at, end) + 1)
      .map((line) => line.slice(indent))
      .join('\n'),
  };
}
