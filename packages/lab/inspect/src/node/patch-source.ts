// The source of a user's patch, for `show` and the workbench.

import { readFileSync } from 'node:fs';
import { patchFiles } from '@lab/emulator/node';
import { decodeText } from '@lab/input';
import { bareCode } from '../source/code.ts';
import type { Helper } from '../source/helpers.ts';
import type { Source } from '../source/listing.ts';
import { entryIn } from '../source/patch-entry.ts';

export function patchSource(patch: string, unit: string, name: string, compiled: string): Source {
  const file = patchFiles.get(patch) ?? patch;
  const text = patchFiles.has(patch) ? decodeText(readFileSync(file), file) : '';
  return entryIn(file, text, { design: patch, unit, name, code: compiled });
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
