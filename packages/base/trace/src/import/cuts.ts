// Where lines were cut out of a graph, calls may have ended and others begun. The closing lines that follow show which.

import { closes, type FtraceLine, GREP_CUT, isOfGraph, NO_INDENT } from './ftrace-line.ts';
import type { Task } from './ftrace-tasks.ts';

/** How many lines after a cut are searched for closing lines. */
const MOST_HELD = 2000;

/** The closing lines of the calls that were open before the first of a task's lines, outermost first. */
function closersIn(lines: FtraceLine[]): FtraceLine[] {
  const closers: FtraceLine[] = [];
  let depth = 0;
  let lowest = Infinity;
  for (const line of lines) {
    if (line.kind === 'lost') break;
    if (!isOfGraph(line)) continue;
    if (line.kind === 'exit') depth--;
    const level = line.indent === NO_INDENT ? depth : line.indent;
    if (line.kind === 'exit' && level < lowest) closers.push(line);
    if (line.kind === 'enter') depth++;
    lowest = Math.min(lowest, level);
  }
  return closers.reverse();
}

/** Ends the calls that the cut has ended, and returns the opening lines that it has taken away. */
function resume(task: Task, lines: FtraceLine[], cut: FtraceLine): FtraceLine[] {
  const reopened: FtraceLine[] = [];
  let confirmed = 0;
  for (const line of closersIn(lines)) {
    if (line.text === '') continue;
    const at = task.stack.findLastIndex((frame) =>
      line.indent === NO_INDENT ? frame.name === line.text : frame.indent === line.indent,
    );
    if (at >= 0 && reopened.length === 0 && closes(line, task.stack[at].name)) confirmed = at + 1;
    else if (line.text.includes('_'))
      reopened.push({ ...line, kind: 'enter', time: lines[0].time, duration: undefined });
  }
  // A person cuts so that the rest still reads right, and grep does not.
  if (cut.text === GREP_CUT || reopened[0]?.indent === NO_INDENT) task.stack.length = confirmed;
  return reopened;
}

export class Cuts {
  private last: FtraceLine | undefined;
  private held: [FtraceLine, Task][] = [];

  constructor(private readonly use: (line: FtraceLine, task: Task) => void) {}

  cut(line: FtraceLine): void {
    this.flush();
    this.last = line;
  }

  add(line: FtraceLine, task: Task): void {
    if (!this.last) this.use(line, task);
    else if (this.held.push([line, task]) >= MOST_HELD) this.flush();
  }

  flush(): void {
    const { last, held } = this;
    if (!last) return;
    [this.last, this.held] = [undefined, []];
    const byTask = new Map<Task, FtraceLine[]>(held.map(([, task]) => [task, []]));
    for (const [line, task] of held) byTask.get(task)?.push(line);
    for (const [line, task] of held) {
      const lines = byTask.get(task) as FtraceLine[];
      if (line === lines[0]) for (const opening of resume(task, lines, last)) this.use(opening, task);
      this.use(line, task);
    }
  }
}
