// What keeps an endless or hostile input from taking all the time or memory there is.

import { ImportError } from './lines.ts';

export interface ImportLimits {
  /** Events. */
  trace: number;
  /** Lines that give no event. */
  filler: number;
}

/** No call is nested deeper, so that whatever walks a trace may recurse. */
export const DEEPEST = 400;
export const MOST_TASKS = 100_000;

export const tooDeep = (): ImportError =>
  new ImportError(`its calls are nested more than ${DEEPEST} deep, which is the limit`);
export const tooManyTasks = (): ImportError =>
  new ImportError(`its number of tasks is over the limit of ${MOST_TASKS}`);

/** A part of a string keeps the whole alive, and the whole is a piece of the file. This copy does not. */
export const detached = (text: string): string => ` ${text}`.slice(1);

export class FillerLimitError extends Error {}

/** Each event pays for this many lines: its own, its closing line, and a share of the banners and blank lines. */
const LINES_PER_EVENT = 6;
/** A longer line counts as several. */
const LINE_LENGTH = 128;

/** Counts the lines that no event accounts for. A long trace may have any number of them, and junk may not. */
export class Filler {
  private lines = 0;
  private events = 0;

  constructor(private readonly limit: number) {}

  /** The line counts `times` times. `events` is how many the input has given so far. */
  add(line: string, times: number, events: number): void {
    const weight = times * (1 + Math.floor(line.length / LINE_LENGTH));
    this.lines = Math.max(0, this.lines + weight - LINES_PER_EVENT * (events - this.events));
    this.events = events;
    if (this.lines > this.limit) throw new FillerLimitError();
  }
}

const MOST_TEXTS = 250_000;
const EVENTS_PER_TEXT = 40;
const CHARACTERS_PER_TEXT = 200;

/** Counts the different names and texts of a recording, each of which takes far more memory than an event. */
export class Texts {
  private readonly most: number;
  private count = 0;
  private characters = 0;

  constructor(
    private readonly strings: readonly string[],
    limits: ImportLimits,
  ) {
    this.most = Math.max(MOST_TEXTS, Math.floor(limits.trace / EVENTS_PER_TEXT));
  }

  check(): void {
    while (this.count < this.strings.length) this.characters += this.strings[this.count++].length;
    if (this.count <= this.most && this.characters <= this.most * CHARACTERS_PER_TEXT) return;
    throw new ImportError(
      `its different names and texts are over the limit of ${this.most}, or of ${this.most * CHARACTERS_PER_TEXT} characters in all; both grow with --limit trace=N`,
    );
  }
}
