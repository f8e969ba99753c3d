// The source of a user's patch, for `show` and the workbench.

import { readFileSync } from 'node:fs';
import { patchFiles } from '@lab/emulator/node';
import { decodeText } from '@lab/input';
import type { Source } from '../source/listing.ts';

/** The text of an entry in a patch's file: from its name, with the comment above, to the brace that closes it. */
export function patchSource(patch: string, unit: string, name: string, compiled: string): Source {
  const file = patchFiles.get(patch) ?? patch;
  const lines = patchFiles.has(patch) ? decodeText(readFileSync(file), file).split(/\r?\n/) : [];
  const member = name.replace(`${patch.toLowerCase().replaceAll('-', '_')}_`, '');
  const at = lines.findIndex((line) =>
    new RegExp(`(^\\s*|\\{ ?)\\*?(${name}|${member})\\s*(:|\\(.*\\{|\\($)`).test(line),
  );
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
