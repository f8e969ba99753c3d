// Lays a summary out: in sections, of which each gets its share of one screen.

import type { Palette } from '../tree.ts';
import type { Change, ChangeKind } from './change.ts';
import type { DiffStat } from './stat.ts';

export interface StatSection {
  kind: ChangeKind;
  title: string;
  /** For the main sections on functions, what to say after their number. */
  label?: string;
  /** How many functions or other things it is about. */
  size: number;
  changes: Change[];
}

/** In the order in which they are shown. `share` is a section's claim on the lines of a full screen. */
const SECTIONS: Record<ChangeKind, { title: string; label?: string; share: number }> = {
  added: { title: 'Functions added', label: 'added', share: 4 },
  removed: { title: 'Functions removed', label: 'removed', share: 3 },
  moved: { title: 'Functions moved, from one caller => to another', label: 'moved', share: 3 },
  pointer: {
    title: 'Functions called through a pointer, or no longer',
    label: 'with a changed pointer',
    share: 4,
  },
  context: { title: 'Functions that run in another context', label: 'in another context', share: 1.5 },
  queue: { title: 'Queues that skbs enter', share: 4 },
  lock: { title: 'Locks taken', share: 3 },
  socket: { title: 'Sockets made, and pointers set in them', share: 3 },
  test: { title: 'Tests for MPTCP', share: 2 },
  mark: { title: 'Other work that the trace marks', share: 1 },
  call: { title: 'Functions that have gained or lost a caller', share: 1 },
  packet: { title: 'Packets sent, drops, resets and fallbacks', share: 0 },
  count: { title: 'Functions called more or less often', share: 0 },
};

/** Sections and their headings may take so many lines. With what stands around them, that is 40. */
const SCREEN = 34;
/** Sections without a share only fill a screen up to here. */
const SHORT_SCREEN = 16;
/** With fewer columns than this, a place goes without its host. */
const NARROW = 100;

export function statSections({ changes }: DiffStat): StatSection[] {
  return (Object.keys(SECTIONS) as ChangeKind[]).flatMap((kind) => {
    const own = changes.filter((change) => change.kind === kind);
    const { title, label } = SECTIONS[kind];
    const size = new Set(own.flatMap(({ names }) => names)).size;
    return own.length > 0 ? [{ kind, title, label, size, changes: own }] : [];
  });
}

/** How many changes each section shows. Lines are dealt out one by one, like seats by votes. */
function deal(sections: readonly StatSection[], heightOf: (change: Change) => number): number[] {
  const shown = sections.map(() => 0);
  const claim = (at: number): number =>
    shown[at] < sections[at].changes.length
      ? (SECTIONS[sections[at].kind].share || 0.01) / (shown[at] + 0.5)
      : 0;
  for (let lines = 0; sections.length > 0;) {
    const next = shown.reduce((best, _, at) => (claim(at) > claim(best) ? at : best), 0);
    if (claim(next) === 0) break;
    lines += Number(shown[next] === 0) + heightOf(sections[next].changes[shown[next]]);
    if (lines > (SECTIONS[sections[next].kind].share > 0 ? SCREEN : SHORT_SCREEN)) break;
    shown[next]++;
  }
  return shown;
}

/** Cuts a list short after a whole name. Null if not even the first name fits. */
function clip(text: string, width: number): string | null {
  if (text.length <= width) return text;
  const end = Math.max(...[', ', '; '].map((mark) => text.lastIndexOf(mark, width - ', ...'.length)));
  return end > 0 ? `${text.slice(0, end + 1)} ...` : null;
}

/** A change's counts, words and place. The place gets a line of its own if the words leave no room for it. */
function linesOf(change: Change, digits: number, width: number, palette: Palette): string[] {
  const { kind, text, before, after, place } = change;
  const counts = `  ${String(before).padStart(digits)} -> ${String(after).padEnd(digits)}  `;
  const where = `  @ ${width < NARROW ? place.within || place.host : `${place.host} ${place.within}`.trim()}`;
  const paint = kind === 'added' || kind === 'removed' ? palette[kind] : String;
  const room = width - counts.length;
  const beside = clip(text, room - where.length);
  if (beside !== null) return [counts + paint(beside) + palette.faint(where)];
  const alone = clip(text, room) ?? `${text.slice(0, Math.max(0, room - 1))}~`;
  return [counts + paint(alone), ' '.repeat(counts.length) + palette.faint(where)];
}

function totalLines({ totals }: DiffStat, width: number): string[] {
  const words = totals
    .filter(({ before, after }) => before !== after)
    .map(({ name, before, after }) => `${name} ${before} -> ${after}`);
  const first = words.join(', ').length <= width ? words.length : (words.length + 1) >> 1;
  return [words.slice(0, first), words.slice(first)].map((part) => part.join(', ')).filter(Boolean);
}

/** One screen of `width` columns; or, if that is infinite, every change in full. */
export function* formatStat(stat: DiffStat, width: number, palette: Palette): Generator<string> {
  const sections = statSections(stat);
  const digitsOf = (changes: Change[]): number =>
    String(changes.reduce((most, { before, after }) => Math.max(most, before, after), 0)).length;
  const most = digitsOf(stat.changes);
  const shown = Number.isFinite(width)
    ? deal(sections, (change) => linesOf(change, most, width, palette).length)
    : sections.map(({ changes }) => changes.length);
  const digits = digitsOf(sections.flatMap(({ changes }, at) => changes.slice(0, shown[at])));
  yield* totalLines(stat, width);
  for (const [at, { title, label, size, changes }] of sections.entries()) {
    if (shown[at] === 0) continue;
    const hidden = changes.length - shown[at];
    const more = hidden > 0 ? palette.faint(` (${hidden} more ${hidden === 1 ? 'line' : 'lines'})`) : '';
    yield palette.heading(label ? `${title}: ${size}` : title) + more;
    for (const change of changes.slice(0, shown[at])) yield* linesOf(change, digits, width, palette);
  }
}
