// A function may gain a parameter after a user has wrapped it. Such a wrapper neither takes the new argument nor passes
// it on, so the linker carries it around the wrapper, to its `prev`.

import { type AnyFunction, isGenerator } from './tracer.ts';

export class LaterArguments {
  /** By function: what its running wrapper was given, and how many of these it takes. */
  private readonly running = new Map<string, { args: unknown[]; taken: number } | undefined>();
  private readonly completed = new Map<string, unknown>();

  /** An entry of `prev`, which is given what its caller has left out and could not know of. */
  completing(name: string, body: unknown): unknown {
    if (typeof body !== 'function') return body;
    const complete = (...args: unknown[]): unknown => {
      const call = this.running.get(name);
      return call && args.length >= call.taken
        ? body(...args, ...call.args.slice(args.length))
        : body(...args);
    };
    if (!this.completed.has(name))
      this.completed.set(name, Object.defineProperty(complete, 'name', { value: name }));
    return this.completed.get(name);
  }

  /** A wrapper, which notes its arguments for as long as it runs. */
  noting(name: string, wrapper: unknown): unknown {
    if (typeof wrapper !== 'function') return wrapper;
    const during = <T>(args: unknown[], action: () => T): T => {
      const outer = this.running.get(name);
      this.running.set(name, { args, taken: wrapper.length });
      try {
        return action();
      } finally {
        this.running.set(name, outer);
      }
    };
    const noted: AnyFunction = isGenerator(wrapper)
      ? function* (...args: unknown[]): Generator {
          // Other tasks run the same wrapper while this one sleeps.
          const steps = wrapper(...args) as Generator;
          for (let step; ; yield step.value)
            if ((step = during(args, () => steps.next())).done) return step.value;
        }
      : (...args: unknown[]): unknown => during(args, () => wrapper(...args));
    return Object.defineProperty(noted, 'name', { value: name });
  }
}
