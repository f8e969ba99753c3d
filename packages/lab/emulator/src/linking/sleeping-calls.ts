// A call of a function that may sleep only makes a generator, and without `yield*` nothing runs. So each such call that a
// patch's function makes is noted with its stack, and must have started by the time that function ends.

import { InputError } from '@lab/input';
import { type AnyFunction, remove, wait_event as unwatched } from '@lab/kernel';
import { isPause } from '@lab/sim';
import { mistakeAt } from './mistakes.ts';

/** A loop that makes so many calls, and starts none, waits for something that cannot come. */
const MOST_UNSTARTED = 1000;

/** Each frame of a stack takes time to note. These reach the patch: our wrapper, perhaps a pointer's, and the caller. */
const FRAMES_NOTED = 3;

/** The patch's function whose own code is running. */
let running: PatchFrame | null = null;

class SleepingCall implements IterableIterator<unknown> {
  /** Until it starts: the function that has to start it. */
  owner: PatchFrame | null = null;

  constructor(
    readonly name: string,
    readonly site: Error,
    private readonly body: Iterator<unknown>,
  ) {}

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<unknown> {
    if (this.owner) remove(this.owner.unstarted, this);
    const caller = running;
    this.owner = running = null;
    try {
      return this.body.next();
    } finally {
      running = caller;
    }
  }
}

/** One call of a function that a patch has defined. */
export class PatchFrame {
  readonly unstarted: SleepingCall[] = [];

  /** `who` names the patch and the function. `site` is where the patch was defined. */
  constructor(
    private readonly who: string,
    private readonly site: Error,
    private readonly maySleep: boolean,
  ) {}

  /** Runs a stretch of the function. A call that was never started is the likely cause of what goes wrong after it. */
  run<T>(code: () => T): T {
    const caller = running;
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    running = this;
    try {
      return code();
    } catch (error) {
      if (!(error instanceof InputError)) this.end();
      throw error;
    } finally {
      running = caller;
    }
  }

  /** Runs all of a function that may sleep. */
  *drive(start: () => Iterator<unknown>): Generator {
    const body = this.run(start);
    const proceed = (): IteratorResult<unknown> => body.next();
    let step;
    while (!(step = this.run(proceed)).done) {
      if (!isPause(step.value)) throw this.badYield(step.value);
      yield step.value;
    }
    this.end();
    return step.value;
  }

  note(call: SleepingCall): SleepingCall {
    call.owner = this;
    if (this.unstarted.push(call) > MOST_UNSTARTED) this.end();
    return call;
  }

  /** A helper may return a call, for its own caller to start. */
  handOn(result: unknown): void {
    if (!(result instanceof SleepingCall) || result.owner !== this) return;
    remove(this.unstarted, result);
    result.owner = null;
    running?.note(result);
  }

  end(): void {
    if (this.unstarted.length === 0) return;
    const [{ name, site }] = this.unstarted;
    const advice = this.maySleep
      ? 'without `yield*`, so that call never ran'
      : 'without `yield*`, so that call never ran; only a generator can call what may sleep';
    throw mistakeAt(site, `${this.who} calls ${name} ${advice}`);
  }

  private badYield(value: unknown): InputError {
    if (value instanceof SleepingCall)
      return mistakeAt(
        value.site,
        `${this.who} calls ${value.name} with \`yield\`, where it needs \`yield*\``,
      );
    const advice = 'a call that may sleep needs `yield*`, and any other call needs neither';
    return mistakeAt(this.site, `${this.who} has a \`yield\` of something that is no time; ${advice}`);
  }
}

/** A function that may sleep, whose calls are noted if a patch makes them. */
export const watched = (name: string, fn: AnyFunction): AnyFunction =>
  function (this: unknown, ...args): unknown {
    const body = fn.apply(this, args) as Iterator<unknown>;
    if (!running) return body;
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = FRAMES_NOTED;
    const site = new Error();
    Error.stackTraceLimit = stackTraceLimit;
    return running.note(new SleepingCall(name, site, body));
  };

/** Sleeps on a queue until a condition holds. */
export const wait_event = watched('wait_event', unwatched as AnyFunction) as typeof unwatched;
