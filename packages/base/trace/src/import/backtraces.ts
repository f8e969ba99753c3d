// Gathers the lines of each backtrace into one `stack`, together with the call or the event that it was taken for.

import { DEEPEST, tooDeep } from './bounds.ts';
import { blankLine, type FtraceLine, says, sourceName } from './ftrace-line.ts';
import type { Guess } from './guesses.ts';

/** Other CPUs' lines may come between an event and its backtrace, so this many wait before they are passed on. */
const RECENT = 64;

/** A kprobe's event names the function that it is in. */
const PROBED = /^[\w:]+: +\(([\w.$]+)\+0x[\da-f/x]+(?: \[[\w-]+\])?\)/;

const frameOf = (name: string): FtraceLine => says(blankLine(), 'frame', name);
const indexOf = (frames: FtraceLine[], name: string): number =>
  frames.findIndex(({ text }) => sourceName(text) === sourceName(name));

export class Backtraces {
  private readonly recent: (FtraceLine | null)[] = [];
  private heading: FtraceLine | undefined;
  /** Innermost first. */
  private frames: FtraceLine[] = [];
  private inInterrupt = false;
  /** How many of the last lines were frames. */
  private run = 0;
  /** What an oops has said before its backtrace. */
  private owner = '';
  private pc = '';

  /** `use` gets every other line as it came, and null for one that was not understood. */
  constructor(
    private readonly use: (line: FtraceLine | null) => void,
    private readonly guesses: Set<Guess>,
  ) {}

  get isOpen(): boolean {
    return this.heading !== undefined || this.frames.length > 0;
  }

  /** Some pages put a blank line after every line, so one ends a backtrace only after several frames. */
  addBlank(): void {
    if (this.run > 1) this.close();
    this.run = 0;
  }

  add(line: FtraceLine | null): void {
    // Other messages of the kernel may stand between the frames of an oops.
    if (!line) {
      if (!this.heading) this.close();
      return this.pass(null);
    }
    if (line.format === 'backtrace') this.inInterrupt ||= line.inInterrupt;
    switch (line.kind) {
      case 'nothing':
        return;
      case 'frame':
        return this.push(line.text);
      case 'doubt':
        return void this.guesses.add('unreliable');
      case 'irq-stack-end':
        for (const frame of this.frames) frame.inInterrupt = true;
        this.inInterrupt = false;
        return line.text === '' ? undefined : this.push(line.text);
      case 'pc':
        // Within a backtrace, it is the function that an interrupt or an exception has stopped.
        if (this.frames.length === 0) this.pc = line.text;
        else if (this.frames.at(-1)?.text !== line.text) this.push(line.text);
        return;
    }
    if (this.isOpen) this.close();
    if (line.kind === 'heading') this.heading = line;
    else if (line.kind === 'owner') [this.owner, this.pc] = [line.text, ''];
    else if (line.kind !== 'end') this.pass(line);
  }

  flush(): void {
    this.close();
    for (const line of this.recent.splice(0)) this.use(line);
  }

  private push(name: string): void {
    if (this.frames.length >= DEEPEST) throw tooDeep();
    this.frames.push({ ...frameOf(name), inInterrupt: this.inInterrupt });
    this.run++;
  }

  private pass(line: FtraceLine | null): void {
    if (this.recent.push(line) > 4 * RECENT)
      for (const old of this.recent.splice(0, 3 * RECENT)) this.use(old);
  }

  private close(): void {
    const { frames, heading } = this;
    [this.frames, this.heading, this.inInterrupt, this.run] = [[], undefined, false, 0];
    if (frames.length === 0) return;
    this.guesses.add('backtrace');

    const at = this.indexOfEvent(heading);
    const event = at < 0 ? null : this.recent[at];
    const running = event?.kind === 'flat' ? event.text : event ? PROBED.exec(event.text)?.[1] : this.pc;
    // Some kernels leave out the function that was running. Others show the tracer's own functions inside it.
    if (running && indexOf(frames, running) < 0) frames.unshift({ ...frames[0], text: running });
    else if (running && event) frames.splice(0, indexOf(frames, running));

    const stack: FtraceLine = { ...(event ?? heading ?? blankLine()), kind: 'stack', text: '' };
    frames[0].inInterrupt ||= stack.inInterrupt;
    stack.frames = frames.reverse();
    if (event?.kind !== 'flat') stack.format = 'backtrace';
    if (event?.kind === 'mark') stack.text = event.text;
    stack.task ||= this.owner;
    this.pc = '';
    if (event) this.recent[at] = stack;
    else this.pass(stack);
  }

  /** Where among the recent lines the call or event is that a backtrace belongs to, or -1. */
  private indexOfEvent(heading: FtraceLine | undefined): number {
    if (heading?.format === 'backtrace') return -1;
    // perf's frames have no heading, and follow their event at once.
    const at = heading
      ? this.recent.findLastIndex((line) => line?.cpu === heading.cpu && line.task === heading.task)
      : this.recent.length - 1;
    const kind = this.recent[at]?.kind;
    return kind === 'mark' || (kind === 'flat' && heading) ? at : -1;
  }
}
