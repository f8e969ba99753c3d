// Gathers the lines of each backtrace into one `stack`, together with the call or the event that it was taken for.

import { DEEPEST, tooDeep } from './bounds.ts';
import { blankLine, type FtraceLine, says, sourceName, WRAPPED_DOUBT } from './ftrace-line.ts';
import type { Guess } from './guesses.ts';

/** Other CPUs' lines may come between an event and its backtrace, so this many wait before they are passed on. */
const RECENT = 64;

/** So many tasks and CPUs may be writing a backtrace at once. */
const MOST_WRITERS = 1024;

/** A kprobe's event names the function that it is in. */
const PROBED = /^[\w:]+: +\(([\w.$]+)\+0x[\da-f/x]+(?: \[[\w-]+\])?\)/;

const frameOf = (name: string): FtraceLine => says(blankLine(), 'frame', name);
const indexOf = (frames: FtraceLine[], name: string): number =>
  frames.findIndex(({ text }) => sourceName(text) === sourceName(name));

/** What one task or CPU has written of a backtrace so far. */
interface Gathered {
  writer: string;
  heading: FtraceLine | undefined;
  /** Innermost first. */
  frames: FtraceLine[];
  inInterrupt: boolean;
  /** How many of the last lines were frames. */
  run: number;
  /** Whether the last line ended with the `?` of the next frame. */
  doubtsNext: boolean;
  /** What an oops has said before its backtrace. */
  owner: string;
  pc: string;
}

const gathered = (writer: string): Gathered => ({
  writer,
  heading: undefined,
  frames: [],
  inInterrupt: false,
  run: 0,
  doubtsNext: false,
  owner: '',
  pc: '',
});

export class Backtraces {
  private readonly recent: (FtraceLine | null)[] = [];
  /** By caller id, since the lines of several oopses may be mixed. */
  private readonly writers = new Map<string, Gathered>([['', gathered('')]]);
  private now = this.writers.get('') as Gathered;

  /** `use` gets every other line as it came, and null for one that was not understood. */
  constructor(
    private readonly use: (line: FtraceLine | null) => void,
    private readonly guesses: Set<Guess>,
  ) {}

  get isOpen(): boolean {
    return this.now.heading !== undefined || this.now.frames.length > 0;
  }

  /** The next lines are this writer's. One without a caller id is the rest of a wrapped line, and so the last writer's. */
  turnTo(writer: string): void {
    if (!this.writers.has(writer)) {
      if (this.writers.size >= MOST_WRITERS) this.closeAll();
      this.writers.set(writer, gathered(writer));
    }
    this.now = this.writers.get(writer) as Gathered;
  }

  /** Some pages put a blank line after every line, so one ends a backtrace only after several frames. */
  addBlank(): void {
    if (this.now.run > 1) this.close();
    this.now.run = 0;
  }

  add(line: FtraceLine | null): void {
    // Other messages of the kernel may stand between the frames of an oops.
    if (!line) {
      if (!this.now.heading) this.close();
      return this.pass(null);
    }
    if (line.format === 'backtrace') this.now.inInterrupt ||= line.inInterrupt;
    const { doubtsNext } = this.now;
    this.now.doubtsNext = line.kind === 'doubt' && line.text === WRAPPED_DOUBT;
    switch (line.kind) {
      case 'nothing':
        return;
      case 'frame':
        return doubtsNext ? undefined : this.push(line.text);
      case 'cut':
        return this.isOpen ? undefined : this.pass(line);
      case 'doubt':
        return void this.guesses.add('unreliable');
      case 'irq-stack-end':
        for (const frame of this.now.frames) frame.inInterrupt = true;
        this.now.inInterrupt = false;
        return line.text === '' ? undefined : this.push(line.text);
      case 'pc':
        // Within a backtrace, it is the function that an interrupt or an exception has stopped.
        if (this.now.frames.length === 0) this.now.pc = line.text;
        else if (this.now.frames.at(-1)?.text !== line.text) this.push(line.text);
        return;
    }
    const { heading, frames } = this.now;
    if (line.kind === 'heading' && line.text !== '' && line.text === heading?.text && frames.length === 0)
      this.guesses.add('interleaved');
    if (this.isOpen) this.close();
    if (line.kind === 'heading') this.now.heading = line;
    else if (line.kind === 'owner') [this.now.owner, this.now.pc] = [line.text, ''];
    else if (line.kind !== 'end') this.pass(line);
  }

  flush(): void {
    this.closeAll();
    for (const line of this.recent.splice(0)) this.use(line);
  }

  private push(name: string): void {
    if (this.now.frames.length >= DEEPEST) throw tooDeep();
    this.now.frames.push({ ...frameOf(name), inInterrupt: this.now.inInterrupt });
    this.now.run++;
  }

  private pass(line: FtraceLine | null): void {
    if (this.recent.push(line) > 4 * RECENT)
      for (const old of this.recent.splice(0, 3 * RECENT)) this.use(old);
  }

  private closeAll(): void {
    for (this.now of this.writers.values()) this.close();
    this.writers.clear();
  }

  private close(): void {
    const { frames, heading, writer } = this.now;
    [this.now.frames, this.now.heading, this.now.inInterrupt, this.now.run] = [[], undefined, false, 0];
    if (frames.length === 0) return;
    this.guesses.add('backtrace');

    const at = this.indexOfEvent(heading);
    const event = at < 0 ? null : this.recent[at];
    const running = event?.kind === 'flat' ? event.text : event ? PROBED.exec(event.text)?.[1] : this.now.pc;
    // Some kernels leave out the function that was running. Others show the tracer's own functions inside it.
    if (running && indexOf(frames, running) < 0) frames.unshift({ ...frames[0], text: running });
    else if (running && event) frames.splice(0, indexOf(frames, running));

    const stack: FtraceLine = { ...(event ?? heading ?? blankLine()), kind: 'stack', text: '' };
    frames[0].inInterrupt ||= stack.inInterrupt;
    stack.frames = frames.reverse();
    if (event?.kind !== 'flat') stack.format = 'backtrace';
    if (event?.kind === 'mark') stack.text = event.text;
    stack.task ||= this.now.owner || (writer.startsWith('T') ? `<...>-${writer.slice(1)}` : '');
    if (stack.task === '' && writer.startsWith('C')) stack.cpu = Number(writer.slice(1));
    this.now.pc = '';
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
