// With tracing_thresh a graph has only the closing lines of its slow calls, so a call comes after those inside it.
// This puts the opening lines back.

import { DEEPEST, tooDeep } from './bounds.ts';
import type { FtraceLine } from './ftrace-line.ts';
import type { Task } from './ftrace-tasks.ts';
import type { Guess } from './guesses.ts';

/** How many lines wait at most for the calls around them. */
const MOST_HELD = 50_000;

interface Returned {
  line: FtraceLine;
  task: Task;
  /** Where its line came among those that are held. */
  order: number;
  inner: Returned[];
  height: number;
}

const isNamedReturn = ({ kind, text }: FtraceLine): boolean => kind === 'exit' && text !== '';
const startOf = ({ time = 0, duration = 0 }: FtraceLine): number => time - duration;

/** Where those of a task's earlier calls begin that fit into this one, by their times or else by their durations. */
function firstThatFits(earlier: Returned[], line: FtraceLine): number {
  let first = earlier.length;
  for (let room = line.duration ?? 0; first > 0; first--) {
    const before = earlier[first - 1].line;
    room -= before.duration ?? 0;
    if (room < 0 || (before.time ?? Infinity) < startOf(line)) break;
  }
  return first;
}

export class Returns {
  private held: [FtraceLine, Task][] = [];

  constructor(
    private readonly use: (line: FtraceLine, task: Task) => void,
    private readonly guesses: Set<Guess>,
  ) {}

  add(line: FtraceLine, task: Task): void {
    if (this.held.length === 0 && !isNamedReturn(line)) return this.use(line, task);
    const count = this.held.push([line, task]);
    // An outermost call has two blanks before it, and nothing after it can lie around what is held.
    if (count >= MOST_HELD || (count >= MOST_HELD / 2 && line.indent <= 2)) this.flush();
  }

  flush(): void {
    if (this.held.length === 0) return;
    this.guesses.add('returns');
    const lines: [FtraceLine, Task][] = [];
    const clocks = new Map<Task, number>();
    const emit = (line: FtraceLine, task: Task): void => {
      if (line.time !== undefined)
        clocks.set(task, (line.time = Math.max(line.time, clocks.get(task) ?? -Infinity)));
      lines.push([line, task]);
    };
    const unfold = ({ line, task, inner }: Returned, indent: number): void => {
      if (!isNamedReturn(line)) return emit(line, task);
      emit(
        { ...line, kind: 'enter', indent, time: line.time === undefined ? undefined : startOf(line) },
        task,
      );
      for (const call of inner) unfold(call, indent + 1);
      emit({ ...line, indent }, task);
    };
    for (const call of this.outermost()) unfold(call, 0);
    if (lines.every(([{ time }]) => time !== undefined))
      lines.sort(([a], [b]) => (a.time ?? 0) - (b.time ?? 0));
    this.held = [];
    for (const [line, task] of lines) this.use(line, task);
  }

  private outermost(): Returned[] {
    const isCollapsed = this.held.length > 1 && this.held.every(([{ indent }]) => indent <= 1);
    if (isCollapsed) this.guesses.add('durations');
    const byTask = new Map<Task, Returned[]>();
    for (const [order, [line, task]] of this.held.entries()) {
      const earlier = byTask.get(task) ?? [];
      byTask.set(task, earlier);
      let first = earlier.length;
      if (isNamedReturn(line) && isCollapsed) first = firstThatFits(earlier, line);
      else if (isNamedReturn(line))
        first = earlier.findLastIndex((call) => call.line.indent <= line.indent) + 1;
      const inner = earlier.splice(first);
      const height = 1 + inner.reduce((most, call) => Math.max(most, call.height), 0);
      if (height > DEEPEST) throw tooDeep();
      earlier.push({ line, task, order, inner, height });
    }
    return [...byTask.values()].flat().sort((a, b) => a.order - b.order);
  }
}
