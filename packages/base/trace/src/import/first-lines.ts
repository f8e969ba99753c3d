// Whoever selects a trace with the mouse often starts at the first call's name. That line gets its columns from the next.

import { type FtraceLine, isOfGraph, LEVEL, NO_CPU } from './ftrace-line.ts';
import type { Guess } from './guesses.ts';

const hasFewerColumns = (first: FtraceLine, next: FtraceLine): boolean =>
  (!first.hasColumns && next.hasColumns) || (first.cpu === NO_CPU && next.cpu !== NO_CPU);

function complete(first: FtraceLine, next: FtraceLine): void {
  first.cpu = next.cpu;
  first.task = next.task || first.task;
  first.format = next.format;
  first.time ??= next.time;
  if (first.hasColumns) return;
  const step = Number(first.kind === 'enter') - Number(next.kind === 'exit');
  const isCollapsed = next.indent === 1;
  first.indent = isCollapsed ? next.indent : Math.max(0, next.indent - LEVEL * step);
}

export class FirstLines {
  private first: FtraceLine | undefined;
  private isInGraph = false;

  constructor(
    private readonly use: (line: FtraceLine | null) => void,
    private readonly guesses: Set<Guess>,
  ) {}

  /** Null stands for a line that was not understood. */
  add(line: FtraceLine | null): void {
    const isCall = line !== null && isOfGraph(line);
    if (this.first && isCall && hasFewerColumns(this.first, line)) {
      complete(this.first, line);
      this.guesses.add('columns');
    }
    this.flush();
    if (isCall && !this.isInGraph) this.first = line;
    else this.use(line);
    this.isInGraph = isCall;
  }

  flush(): void {
    if (this.first) this.use(this.first);
    this.first = undefined;
  }
}
