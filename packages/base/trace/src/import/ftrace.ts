// Reads a real kernel's trace. A line passes these steps in order, and each may hold some back to see what follows:
//
//   Margins      finds the line behind whatever was put around it, and parses it
//   Backtraces   makes one line of all the frames of a backtrace
//   FirstLines   gives a graph's first line the columns that it has lost
//   Nesting      decides between indentation and braces
//   Tasks        finds the task that the line belongs to
//   Cuts         finds the place again after lines that were left out
//   Returns      adds the opening lines, if the graph has none
//   CallTrees    records the calls

import { type Recorder, TraceLimitError } from '../recorder.ts';
import { Backtraces } from './backtraces.ts';
import type { ImportLimits } from './bounds.ts';
import { CallTrees } from './call-trees.ts';
import { Cuts } from './cuts.ts';
import { FirstLines } from './first-lines.ts';
import { type FtraceFormat, type FtraceLine, GREP_CUT } from './ftrace-line.ts';
import { ELIDED } from './ftrace-syntax.ts';
import { printable, type Task, Tasks } from './ftrace-tasks.ts';
import { type Guess, GUESSES } from './guesses.ts';
import { looksLikeTrace, splitJoined } from './joined.ts';
import { ImportError } from './lines.ts';
import { Margins } from './margins.ts';
import { Nesting } from './nesting.ts';
import { Returns } from './returns.ts';

const EVENT_KINDS = new Set(['enter', 'leaf', 'flat', 'indented', 'frame', 'mark', 'lost']);

export class FtraceReader {
  /** How many lines the last one counts as. One that gives nothing counts for each time that it was gone through. */
  effort = 1;
  private tracer = '';
  /** The lines so far that stand for a call or a mark. */
  private expected = 0;
  private hasOpened = false;
  /** Whether there has been a `--`. With no call after it, that starts a mail's signature. */
  private hasDashes = false;
  private readonly guesses = new Set<Guess>();
  private readonly margins = new Margins(this.guesses);
  private readonly backtraces = new Backtraces((line) => this.firstLines.add(line), this.guesses);
  private readonly firstLines = new FirstLines((line) => this.nesting.add(line), this.guesses);
  private readonly nesting = new Nesting((line) => this.tasks.add(line), this.guesses);
  private readonly tasks = new Tasks(
    (line, task) => this.cuts.add(line, task),
    (line) => this.cut(line),
  );
  private readonly cuts = new Cuts((line, task) => this.build(line, task));
  private readonly returns = new Returns((line, task) => this.trees.add(line, task), this.guesses);
  private readonly trees: CallTrees;

  constructor(
    private readonly recorder: Recorder,
    private readonly limits: ImportLimits,
  ) {
    this.trees = new CallTrees(recorder);
  }

  /** How many there are so far, with those that a step is holding back. A closing line without a call is none. */
  get events(): number {
    return Math.max(this.expected, this.recorder.length - this.trees.strays);
  }

  /** The lines to read for one of the input. */
  split(text: string): string[] {
    const lines = splitJoined(text);
    if (lines.length > 1) this.guesses.add('joined');
    return lines;
  }

  /** Returns whether the line is understood. */
  read(text: string): boolean {
    const line = this.margins.parse(text, this.backtraces.isOpen);
    if (this.margins.writer) this.backtraces.turnTo(this.margins.writer);
    else if (line?.kind === 'heading' || line?.kind === 'owner') this.backtraces.turnTo('');
    const isOfUse = line !== null && (line.kind === 'exit' || EVENT_KINDS.has(line.kind));
    this.effort = isOfUse ? 1 : Math.max(1, this.margins.passes);
    if (line?.kind === 'nothing' && line.format !== 'backtrace') {
      this.tracer ||= line.text;
      this.backtraces.addBlank();
      return true;
    }
    if (line) this.count(line);
    if (line) this.noteOmissions(line);
    this.backtraces.add(line);
    return line !== null;
  }

  finish(): { format: FtraceFormat; gaps: number; guesses: string[]; ids?: Int32Array } {
    for (const step of [this.backtraces, this.firstLines, this.nesting, this.tasks, this.cuts, this.returns])
      step.flush();
    const { format, gaps, unclosed } = this.trees;
    if (!format) throw new ImportError(this.whyNoCalls());
    if (unclosed > 0) this.guesses.add('unclosed');
    if (format === 'function') this.guesses.add('flat');
    return { format, gaps, guesses: Array.from(this.guesses, (guess) => GUESSES[guess]) };
  }

  private count({ kind, text }: FtraceLine): void {
    this.hasOpened ||= kind === 'enter';
    const isEvent = kind === 'exit' ? !this.hasOpened && text !== '' : EVENT_KINDS.has(kind);
    if (isEvent && ++this.expected > this.limits.trace) throw new TraceLimitError();
  }

  private noteOmissions({ kind, text, remark }: FtraceLine): void {
    if (kind === 'cut' && text === GREP_CUT) this.hasDashes = true;
    else if (kind === 'cut' || (this.hasDashes && EVENT_KINDS.has(kind))) this.guesses.add('cut');
    if (remark === '') return;
    if (ELIDED.test(remark)) this.guesses.add('cut');
    if (looksLikeTrace(remark)) this.guesses.add('remark');
  }

  /** A graph of closing lines alone has no place to lose. */
  private cut(line: FtraceLine): void {
    if (this.nesting.hasCalls) this.cuts.cut(line);
  }

  private build(line: FtraceLine, task: Task): void {
    if (!this.nesting.hasCalls) return this.returns.add(line, task);
    this.returns.flush();
    this.trees.add(line, task);
  }

  private whyNoCalls(): string {
    if (this.tracer.startsWith('function'))
      return 'this trace holds no calls; was tracing_on set, and did the filters match a function?';
    if (this.tracer !== '' || this.recorder.length > 0)
      return `this trace${this.tracer && `, of the tracer "${printable(this.tracer)}",`} holds no calls; record with: echo function_graph > current_tracer, or trace-cmd record -p function_graph`;
    return "found no trace in it; expected ftrace's function_graph or function output, trace-cmd report's, a backtrace, or mptcp-lab's JSON Lines";
  }
}
