// The source of a user's patch, for `show` and the workbench.

import { readFileSync } from 'node:fs';
import { patchFiles } from '@lab/emulator/node';
import { decodeText } from '@lab/input';
import { bareCode } from '../source/code.ts';
import type { Helper } from '../source/helpers.ts';
import type { Source } from '../source/listing.ts';

/** The text of an entry in a patch's file: from its name, with the comment above, to the brace that closes it. */
export function patchSource(patch: string, unit: string, name: string, compiled: string): Source {
  const file = patchFiles.get(patch) ?? patch;
  const lines = patchFiles.has(patch) ? decodeText(readFileSync(file), file).split(/\r?\n/) : [];
  const member = name.replace(`${patch.toLowerCase().replaceAll('-', '_')}_`, '');
  const heading = new RegExp(`(^\\s*|\\{ ?)\\*?(${name}|${member})\\s*(:|\\(.*\\{|\\($)`);
  // A patch may both replace and wrap one function, so the search starts at the unit's own key.
  const key = lines.findIndex((line) => new RegExp(`\\b${/\w*$/.exec(unit)?.[0]}:`).test(line));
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

/** The functions and constants that a patch's file declares at its margin. Each reaches to the next line there. */
export function patchHelpers(patch: string): Helper[] {
  const file = patchFiles.get(patch);
  if (!file) return [];
  const text = decodeText(readFileSync(file), file).replaceAll('\r\n', '\n');
  const [lines, code] = [text.split('\n'), bareCode(text).split('\n')];
  return code.flatMap((line, at): Helper[] => {
    const name = /^(?:export )?(?:function\*? ?|const |let |class )(\w+)/.exec(line)?.[1];
    if (!name) return [];
    const next = code.findIndex((other, i) => i > at && /^[^\s)}\]]/.test(other));
    const end = code.findLastIndex((other, i) => (next < 0 || i < next) && other.trim() !== '');
    const start = /^\/\*\*.*\*\/\s*$/.test(lines[at - 1] ?? '') ? at - 1 : at;
    return [{ name, file, line: start + 1, text: lines.slice(start, end + 1).join('\n') }];
  });
}
