// Builds call trees from a real kernel's lines, with a stack of open calls for each task.

import { type Context, NO_PARENT, type Recorder } from '../recorder.ts';
import { DEEPEST, tooDeep } from './bounds.ts';
import { closes, type FtraceFormat, type FtraceLine, LEVEL, NO_INDENT, sourceName } from './ftrace-line.ts';
import { type Frame, printable, type Task } from './ftrace-tasks.ts';
import { endInterrupt, returnTo } from './hindsight.ts';
import { Symbols } from './symbols.ts';

/** A task may be preempted again while it is being preempted. */
const MOST_OVERDUE = 4;

export class CallTrees {
  /** The places where the kernel says that it has lost events. */
  gaps = 0;
  /** The calls of a graph that have ended without a closing line. */
  unclosed = 0;
  /** The closing lines whose call is not in the trace. */
  strays = 0;
  /** That of the first call. */
  format: FtraceFormat | undefined;
  private origin: number | undefined;
  private now = 0;
  private readonly symbols = new Symbols();
  /** For each function, an id that none of its calls is above. */
  private readonly latest = new Map<string, number>();

  constructor(private readonly recorder: Recorder) {}

  add(line: FtraceLine, task: Task): void {
    if (line.time !== undefined) this.now = Math.max(this.now, line.time - (this.origin ??= line.time));
    switch (line.kind) {
      case 'enter':
      case 'leaf':
      case 'indented':
        return this.enter(line, task);
      case 'exit':
        return this.exit(line, task);
      case 'flat': {
        const { name } = this.symbols.of(line.caller);
        return this.call(line, task, returnTo(this.recorder, name, this.latest.get(name) ?? -1, task));
      }
      case 'stack':
        return this.backtrace(line, task);
      case 'irq':
      case 'irq-end':
        task.interrupts = Math.max(0, task.interrupts + (line.kind === 'irq' ? 1 : -1));
        return;
      case 'lost':
        // The open calls may have returned meanwhile, so what follows must not become theirs.
        this.gaps++;
        [task.stack, task.overdue, task.interrupts, task.irqEnter] = [[], [], 0, undefined];
        return this.mark(line, task, line.text);
      case 'mark':
        // A flat trace has no returns, so its last call need not be open.
        return this.mark(line, task, line.text, this.format === 'function' ? undefined : task.stack.at(-1));
    }
  }

  private contextOf(line: FtraceLine, task: Task, parent: Frame | undefined, own?: Context): Context {
    if (own === 'timer' || parent?.context === 'timer') return 'timer';
    return own ?? (line.inInterrupt || task.interrupts > 0 ? 'softirq' : (parent?.context ?? 'process'));
  }

  private call(line: FtraceLine, task: Task, parent: Frame | undefined): void {
    if (task.stack.length >= DEEPEST) throw tooDeep();
    this.format ??= line.format;
    const { text, name, context: own, isPart, entersIrq, exitsIrq } = this.symbols.of(line.text);
    const callers = line.caller === '' ? undefined : this.symbols.of(line.caller).context;
    const context = this.contextOf(line, task, parent, own ?? callers);
    this.recorder.switchTo(task.placeIn(context), this.now, parent?.id ?? NO_PARENT);
    // In the source, the second part of a function is no second call.
    const id =
      isPart && parent && sourceName(parent.name) === name ? parent.id : this.recorder.record('call', name);
    this.latest.set(name, this.recorder.length);
    const isOfGraph = line.kind !== 'flat' && line.kind !== 'frame';
    task.stack.push({ id, name: isOfGraph ? text : name, indent: line.indent, context });
    if (entersIrq) task.irqEnter = id;
    else if (exitsIrq) endInterrupt(this.recorder, id, task);
  }

  private enter(line: FtraceLine, task: Task): void {
    const { stack } = task;
    if (line.indent === NO_INDENT) line.indent = (stack.at(-1)?.indent ?? 0) + LEVEL;
    while (stack.length > 0 && stack[stack.length - 1].indent >= line.indent) {
      const frame = stack.pop() as Frame;
      if (line.kind === 'indented') continue;
      this.unclosed++;
      if (frame.indent === line.indent && task.overdue.push(frame) > MOST_OVERDUE) task.overdue.shift();
    }
    this.goOnAfterInterrupt(line, task);
    this.call(line, task, stack.at(-1));
    if (line.kind === 'leaf') this.end(line, stack.pop() as Frame);
  }

  /** The kernel writes a call's opening line before it enters its level. An interrupt just then only seems to end it. */
  private goOnAfterInterrupt({ indent }: FtraceLine, { stack, overdue }: Task): void {
    const frame = overdue.at(-1);
    if (frame?.indent !== indent - LEVEL || (stack.at(-1)?.indent ?? -1) >= frame.indent) return;
    if (this.recorder.placeOf(this.recorder.length - 1).context === frame.context) return;
    stack.push(frame);
    overdue.pop();
    this.unclosed--;
  }

  private exit(line: FtraceLine, task: Task): void {
    const { stack, overdue } = task;
    if (line.indent === NO_INDENT) {
      const named = line.text === '' ? undefined : stack.findLast(({ name }) => name === line.text);
      line.indent = (named ?? stack.at(-1))?.indent ?? 0;
    }
    for (; stack.length > 0 && stack[stack.length - 1].indent > line.indent; stack.pop()) this.unclosed++;
    while (overdue.length > 0 && overdue[overdue.length - 1].indent > line.indent) overdue.pop();

    let frame = stack.at(-1)?.indent === line.indent ? stack.pop() : undefined;
    // The kernel leaves a call's level before it writes the closing line. If the task is preempted or interrupted just
    // then, the calls of that come first, and on the same level.
    if (!frame && overdue.at(-1)?.indent === line.indent && closes(line, overdue[overdue.length - 1].name)) {
      frame = overdue.pop();
      this.unclosed--;
    }
    if (frame && closes(line, frame.name)) return this.end(line, frame);
    this.strays++;
    const name = sourceName(line.text) || 'a function';
    this.mark(line, task, `return from ${name}, whose call is not in the trace`, stack.at(-1));
  }

  private end({ duration, time }: FtraceLine, { id }: Frame): void {
    if (duration === undefined) return;
    this.recorder.setDuration(id, duration);
    // Without timestamps, durations are all that moves the clock.
    if (time === undefined) this.now = Math.max(this.now, this.recorder.timeOf(id) + duration);
  }

  private backtrace(line: FtraceLine, task: Task): void {
    const { frames = [] } = line;
    const isFlat = line.format !== 'backtrace' || this.format === 'function';
    // A graph has these calls open already.
    if (!isFlat && task.stack.length > 0) {
      const path = `backtrace: ${frames.map(({ text }) => sourceName(text)).join(' > ')}`;
      return this.mark(line, task, line.text === '' ? path : `${line.text}; ${path}`, task.stack.at(-1));
    }
    // The function tracer has a line for each new call, so callers that the last backtrace had too are the same calls.
    let kept = 0;
    while (kept < frames.length - 1 && task.stack[kept]?.name === sourceName(frames[kept].text)) kept++;
    task.stack.length = kept;
    this.format ??= line.format;
    for (const frame of frames.slice(kept)) this.call(frame, task, task.stack.at(-1));
    if (line.text !== '') this.mark(line, task, line.text, task.stack.at(-1));
    if (!isFlat) task.stack = [];
  }

  private mark(line: FtraceLine, task: Task, text: string, parent?: Frame): void {
    const context = this.contextOf(line, task, parent);
    this.recorder.switchTo(task.placeIn(context), this.now, parent?.id ?? NO_PARENT);
    const id = this.recorder.record('mark', printable(text));
    // Like a call, it may turn out to have been inside another.
    if (this.format === 'function' && task.stack.length < DEEPEST)
      task.stack.push({ id, name: '/**/', indent: 0, context });
  }
}
