// Lays a diff out for a terminal.

import type { DiffLine, DiffRow } from './diff.ts';
import type { Palette } from './tree.ts';

const indented = (line: DiffLine | undefined, step: number): string =>
  line ? ' '.repeat(step * line.depth) + line.text : '';

/** One column, with `-` for the first trace and `+` for the second. */
export function* formatUnified(rows: readonly DiffRow[], palette: Palette): Generator<string> {
  for (const { kind, left, right } of rows) {
    if (kind === 'heading') yield palette.heading(`@@ ${left?.text} @@`);
    if (kind === 'same') yield `  ${indented(right, 2)}`;
    if (kind === 'folded') yield palette.faint(`  ${indented(right, 2)}`);
    if (kind === 'removed' || kind === 'changed') yield palette.removed(`- ${indented(left, 2)}`);
    if (kind === 'added' || kind === 'changed') yield palette.added(`+ ${indented(right, 2)}`);
  }
}

/** Puts a run of additions beside the run of removals before it. */
function compact(rows: readonly DiffRow[]): DiffRow[] {
  const merged: DiffRow[] = [];
  let free = 0;
  for (const row of rows) {
    if (row.kind === 'added' && merged[free]?.kind === 'removed') {
      merged[free] = { ...merged[free++], kind: 'changed', right: row.right };
      continue;
    }
    merged.push(row);
    if (row.kind !== 'removed') free = merged.length;
  }
  return merged;
}

/** Two columns. The mark between them is `<` for the left only, `>` for the right only and `|` where they differ. */
export function* formatSideBySide(
  rows: readonly DiffRow[],
  width: number,
  palette: Palette,
): Generator<string> {
  const column = (width - 3) >> 1;
  const deepest = rows.reduce(
    (depth, { left, right }) => Math.max(depth, left?.depth ?? 0, right?.depth ?? 0),
    0,
  );
  const step = 2 * deepest + 30 <= column ? 2 : 1;
  const cell = (line: DiffLine | undefined): string => {
    const text = indented(line, step);
    return text.length > column ? `${text.slice(0, column - 1)}~` : text;
  };
  for (const { kind, left, right } of compact(rows)) {
    const [a, b] = [cell(left).padEnd(column), cell(right)];
    if (kind === 'heading') yield palette.heading(`== ${left?.text} ==`);
    else if (kind === 'same') yield `${a}   ${b}`;
    else if (kind === 'folded') yield palette.faint(`${a}   ${b}`);
    else
      yield `${palette.removed(a)} ${{ removed: '<', added: '>', changed: '|' }[kind]}${b && ` ${palette.added(b)}`}`;
  }
}
