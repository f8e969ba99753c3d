import { type Clock, Timer } from './clock.ts';

/** Why a task gives up the processor: it is busy for some nanoseconds, or it sleeps until it is woken. */
export type Pause = number | { readonly timeout: number };

export const isPause = (value: unknown): value is Pause =>
  typeof value === 'number' || typeof (value as { timeout?: unknown } | undefined)?.timeout === 'number';

/** A computation that a task is to run in place of the one that yields this, until it returns. */
class Detour {
  readonly timeout = 0;
  failed = false;
  result: unknown;

  constructor(readonly body: Blocking<unknown>) {}
}

/**
 * `yield* direct(call)` does what `yield* call` does. But a pause and its end pass through every `yield*` that they are
 * in, and from within `direct` they pass through none around it. That pays for a loop that pauses for each packet.
 */
export function* direct<T>(body: Blocking<T>): Blocking<T> {
  const detour = new Detour(body);
  yield detour;
  if (detour.failed) throw detour.result;
  return detour.result as T;
}

/** A computation that may take virtual time. Call it with `yield*`. */
export type Blocking<T> = Generator<Pause, T, void>;

/** A task has yielded something that is no Pause. */
export class BadYield extends Error {}

/** A thread of control: a generator that the clock resumes. */
export class Task {
  state: 'runnable' | 'sleeping' | 'done' = 'runnable';
  private readonly timer: Timer;
  private readonly detours: Detour[] = [];

  /** `enter` makes the task current for as long as the step that it is given takes. */
  constructor(
    private readonly clock: Clock,
    private readonly body: Blocking<unknown>,
    enter: (step: () => void) => void,
  ) {
    const step = (): void => this.resume();
    this.timer = new Timer(() => enter(step));
    clock.set(this.timer, clock.now);
  }

  /** Ends a sleep. A busy task is not disturbed. */
  wake(): void {
    if (this.state !== 'sleeping') return;
    this.state = 'runnable';
    this.clock.set(this.timer, this.clock.now);
  }

  /** Runs up to the next pause, or the end. */
  private proceed(): IteratorResult<Pause> {
    for (const { detours } = this; ;) {
      const detour = detours.length > 0 ? detours[detours.length - 1] : null;
      try {
        const next = (detour?.body ?? this.body).next();
        if (next.done && detour) detour.result = next.value;
        else if (!next.done && next.value instanceof Detour) detours.push(next.value);
        else return next;
        if (next.done) detours.pop();
      } catch (error) {
        if (!detour) throw error;
        Object.assign(detour, { failed: true, result: error });
        detours.pop();
      }
    }
  }

  private resume(): void {
    this.state = 'runnable';
    const next = this.proceed();
    if (next.done) {
      this.state = 'done';
    } else if (typeof next.value === 'number') {
      this.clock.set(this.timer, this.clock.now + next.value);
    } else {
      if (typeof next.value?.timeout !== 'number') throw new BadYield();
      this.state = 'sleeping';
      if (next.value.timeout < Infinity) this.clock.set(this.timer, this.clock.now + next.value.timeout);
    }
  }
}
