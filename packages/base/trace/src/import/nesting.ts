// Decides what shows a graph's nesting. The indentation does so best, since it stays right where lines are missing. But
// a web page collapses it and an editor may shift it, and then only the braces are left.

import { type FtraceLine, isOfGraph, NO_INDENT } from './ftrace-line.ts';
import type { Guess } from './guesses.ts';

/** A passage, which is the lines between two that are not understood, is judged by this many at its start. */
const SAMPLE = 2000;
/** With fewer steps than this, a passage is judged together with the next. */
const FEWEST_STEPS = 3;

const threadOf = ({ task, cpu }: FtraceLine): string | number => task || cpu;

/** Whether the braces pair up exactly, while the indentation contradicts them. */
function isUneven(lines: FtraceLine[]): boolean {
  const open = new Map<string | number, number[]>();
  let contradicts = false;
  for (const line of lines) {
    if (line.kind === 'switch' || line.kind === 'lost' || line.kind === 'cut') return false;
    if (!isOfGraph(line)) continue;
    const indents = open.get(threadOf(line)) ?? [];
    open.set(threadOf(line), indents);
    if (line.kind === 'exit' && indents.length === 0) return false;
    if (line.kind === 'exit') contradicts = indents.pop() !== line.indent || contradicts;
    else contradicts ||= line.indent < (indents.at(-1) ?? 0);
    if (line.kind === 'enter') indents.push(line.indent);
  }
  return contradicts && [...open.values()].every((indents) => indents.length === 0);
}

export class Nesting {
  private held: FtraceLine[] = [];
  private isJudged = false;
  private byBraces = false;
  private readonly previous = new Map<string | number, FtraceLine>();
  /** How often the braces step in or out, and how often the indentation does so with them. */
  private steps = 0;
  private followed = 0;
  /** Whether a graph has begun a call. One that has only ended some was recorded with tracing_thresh. */
  hasCalls = false;

  constructor(
    private readonly use: (line: FtraceLine) => void,
    private readonly guesses: Set<Guess>,
  ) {}

  /** Null stands for a line that was not understood. */
  add(line: FtraceLine | null): void {
    if (!line) {
      if (this.hasCalls && this.steps >= FEWEST_STEPS) this.flush();
      this.isJudged = false;
      return;
    }
    this.hasCalls ||= line.kind === 'enter' || line.kind === 'leaf';
    if (this.isJudged) return this.pass(line);
    if (isOfGraph(line)) this.count(line);
    else if (line.kind === 'cut') this.previous.clear();
    if (this.held.push(line) < SAMPLE) return;
    this.isJudged = this.steps > 0;
    this.flush();
  }

  flush(): void {
    const { held } = this;
    if (this.hasCalls && this.steps > 0) {
      // Lines that grep has picked do not step either, but they have no closing braces and keep their blanks.
      const isCollapsed =
        this.followed < this.steps / 4 &&
        (held.some(({ kind }) => kind === 'exit') || held.every(({ indent }) => indent <= 1));
      this.byBraces = isCollapsed || isUneven(held);
    }
    if (this.byBraces) this.guesses.add('braces');
    [this.held, this.steps, this.followed] = [[], 0, 0];
    this.previous.clear();
    for (const line of held) this.pass(line);
  }

  private count(line: FtraceLine): void {
    const previous = this.previous.get(threadOf(line));
    this.previous.set(threadOf(line), line);
    if (!previous) return;
    const step = Number(previous.kind === 'enter') - Number(line.kind === 'exit');
    if (step === 0) return;
    this.steps++;
    if (Math.sign(line.indent - previous.indent) === step) this.followed++;
  }

  private pass(line: FtraceLine): void {
    if (this.byBraces && isOfGraph(line)) line.indent = NO_INDENT;
    this.use(line);
  }
}
