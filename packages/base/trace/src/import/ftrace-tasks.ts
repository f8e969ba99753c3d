// Which task a line belongs to. Without funcgraph-proc a graph names tasks only in the banners between them, so the
// first task on each CPU gets its name only when it leaves.

import type { Context, Place } from '../recorder.ts';
import { detached, MOST_TASKS, tooManyTasks } from './bounds.ts';
import { type FtraceLine, NO_CPU, NO_INDENT } from './ftrace-line.ts';

/** The host of every event of a real kernel. */
const REAL_HOST = 'linux';

/** How many lines wait at most for a banner to say whose they are. */
const MOST_HELD = 100_000;

/** How many tasks are looked at in all, to find those that have moved. It keeps the import linear. */
const MOST_SEARCHED = 5_000_000;

/** A call that has not returned. */
export interface Frame {
  id: number;
  name: string;
  indent: number;
  context: Context;
}

export class Task {
  stack: Frame[] = [];
  /** The number of interrupt markers that are open. */
  interrupts = 0;
  /** The latest call of `irq_enter`, if no `irq_exit` has followed. */
  irqEnter: number | undefined;
  /** Calls that the indentation has ended, and whose closing line may yet come. */
  overdue: Frame[] = [];
  private readonly places: Partial<Record<Context, Place & { task: string }>> = {};

  constructor(
    public name: string,
    public isNamed: boolean,
  ) {}

  placeIn(context: Context): Place {
    return (this.places[context] ??= { host: REAL_HOST, context, task: this.name, source: 'ftrace' });
  }

  /** This reaches the events that are already recorded. */
  rename(name: string): void {
    this.name = name;
    for (const place of Object.values(this.places)) place.task = name;
  }
}

export class Tasks {
  private readonly byPid = new Map<string, Task>();
  private readonly running = new Map<number, Task>();
  private readonly unnamed = new Set<Task>();
  private readonly searched = new Set<Task>();
  private held: FtraceLine[] = [];
  /** CPUs whose held lines have no task yet. */
  private readonly waiting = new Set<number>();
  private hasCpus = true;
  private effort = 0;

  /** `use` gets each line but the banners, in order. A cut is no task's, and goes to `cut`. */
  constructor(
    private readonly use: (line: FtraceLine, task: Task) => void,
    private readonly cut: (line: FtraceLine) => void,
  ) {}

  add(line: FtraceLine): void {
    if (line.kind !== 'cut') this.noteCpu(line);
    if (this.waiting.size === 0 && this.held.length === 0) return this.pass(line);
    this.held.push(line);
    if (this.waiting.size === 0 || this.held.length >= MOST_HELD) this.flush();
  }

  private noteCpu(line: FtraceLine): void {
    if (line.kind !== 'switch' && line.kind !== 'lost') this.hasCpus = line.cpu !== NO_CPU;
    else if (!this.hasCpus) line.cpu = NO_CPU;

    if (!this.running.has(line.cpu)) {
      if (line.task === '') this.waiting.add(line.cpu);
      else {
        this.running.set(line.cpu, this.named(line.task, line.cpu));
        this.waiting.delete(line.cpu);
      }
    }
  }

  flush(): void {
    for (const cpu of this.waiting) {
      this.checkRoom();
      const task = new Task(cpu === NO_CPU ? 'unknown' : `cpu${cpu}`, false);
      this.running.set(cpu, task);
      this.unnamed.add(task);
    }
    this.waiting.clear();
    for (const line of this.held) this.pass(line);
    this.held = [];
  }

  private pass(line: FtraceLine): void {
    if (line.kind === 'cut') return this.cut(line);
    let task = this.running.get(line.cpu) as Task;
    if (line.kind === 'switch') {
      if (!task.isNamed) this.merge(task, this.named(line.task, line.cpu));
      this.running.set(line.cpu, this.named(line.text, line.cpu));
      return;
    }
    if (line.task !== '' && line.task !== task.name) task = this.named(line.task, line.cpu);
    else if (line.kind === 'exit' && task.stack.length === 0) task = this.sleeperIn(line, task);
    this.running.set(line.cpu, task);
    this.use(line, task);
  }

  private named(name: string, cpu: number): Task {
    const pid = name.slice(name.lastIndexOf('-'));
    // Each CPU has its own idle task, and all of them have pid 0.
    const key = pid === '-0' ? `idle ${cpu}` : pid;
    let task = this.byPid.get(key);
    if (!task) {
      this.checkRoom();
      task = new Task(printable(pid === '-0' && cpu > 0 ? `${name.slice(0, -2)}/${cpu}-0` : name), true);
      this.byPid.set(detached(key), task);
    } else if (task.name.startsWith('<...>') && pid !== '-0') task.rename(printable(name));
    return task;
  }

  private checkRoom(): void {
    if (this.byPid.size + this.unnamed.size >= MOST_TASKS) throw tooManyTasks();
  }

  /** A task that no banner names may have moved between CPUs. It shows when a call returns that it had left open. */
  private sleeperIn({ text, indent }: FtraceLine, task: Task): Task {
    if (text === '' || this.searched.size === this.searched.add(task).size) return task;
    this.effort += this.unnamed.size + (task.isNamed ? 0 : this.byPid.size);
    if (this.effort > MOST_SEARCHED) return task;
    const found = [...(task.isNamed ? this.unnamed : [...this.byPid.values(), ...this.unnamed])].filter(
      ({ stack }) => (indent === NO_INDENT || stack.at(-1)?.indent === indent) && stack.at(-1)?.name === text,
    );
    if (found.length !== 1) return task;
    return task.isNamed ? this.merge(found[0], task) : this.merge(task, found[0]);
  }

  private merge(unnamed: Task, task: Task): Task {
    unnamed.rename(task.name);
    this.unnamed.delete(unnamed);
    if (task.stack.length === 0) task.stack = unnamed.stack;
    unnamed.stack = [];
    return task;
  }
}

/** Any process can name itself or write a marker, and we print those on a terminal. */
export const printable = (text: string): string => detached(text.replace(/\p{Cc}/gu, ' '));
