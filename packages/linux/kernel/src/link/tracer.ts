// The wrappers that record calls. A kernel that is linked without them pays nothing for tracing.

import { type Callee, Label, type Recorder } from '@lab/trace';
import { cpu } from '../core/cpu.ts';
import { SkBuff } from '../skb/skbuff.ts';
import { Sock } from '../sock/sock.ts';

export type AnyFunction = (...args: unknown[]) => unknown;

export const isStep = (name: string): boolean => /[A-Z]/.test(name);

export const isGenerator = (fn: object): boolean => fn.constructor.name === 'GeneratorFunction';

/** The traced function behind each wrapper. */
const targets = new WeakMap<object, AnyFunction>();
/** The pointer that the next call goes through. */
let via: Label | null = null;

/** A call is about its first socket and its first skb. */
function record(recorder: Recorder, callee: Callee, a: unknown, b: unknown, c: unknown, d: unknown): number {
  return recorder.recordCall(
    callee,
    via,
    sockIn(a) ?? sockIn(b) ?? sockIn(c) ?? sockIn(d),
    skbIn(a) || skbIn(b) || skbIn(c) || skbIn(d),
  );
}

const sockIn = (arg: unknown): Sock | null => (typeof arg === 'object' && arg instanceof Sock ? arg : null);
const skbIn = (arg: unknown): number => (typeof arg === 'object' && arg instanceof SkBuff ? arg.id : 0);

function named(name: string, wrapper: AnyFunction, target: AnyFunction): AnyFunction {
  targets.set(wrapper, target);
  return Object.defineProperty(wrapper, 'name', { value: name });
}

export function traced(name: string, stage: string, fn: AnyFunction, blocking: boolean): AnyFunction {
  const callee = { name: new Label(name), stage: new Label(stage) };
  function watched(...args: unknown[]): unknown {
    const { watcher, parent: id } = cpu.recorder as Recorder;
    watcher?.enter(id, name, args);
    const result = fn(...args);
    watcher?.leave(id, name, args, result);
    return result;
  }
  function plain(a: unknown, b: unknown, c: unknown, d: unknown): unknown {
    const recorder = cpu.recorder as Recorder;
    const caller = recorder.parent;
    recorder.parent = recorder.skims ? recorder.skimCall(callee) : record(recorder, callee, a, b, c, d);
    via = null;
    // eslint-disable-next-line prefer-rest-params -- V8 passes `arguments` on without making an array.
    const result: unknown = Reflect.apply(recorder.watcher ? watched : fn, undefined, arguments);
    recorder.parent = caller;
    return result;
  }
  const wrapper = blocking ? (...args: unknown[]): unknown => new Frame(callee, fn, args) : plain;
  return named(name, wrapper, wrapper);
}

/** A call that may sleep, which opens its frame when it starts to run. A generator could do that, but more slowly. */
class Frame implements IterableIterator<unknown> {
  private body: Iterator<unknown> | null = null;
  private caller = 0;
  private id = 0;

  constructor(
    private readonly callee: Callee,
    private readonly fn: AnyFunction,
    private readonly args: unknown[],
  ) {}

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<unknown> {
    const recorder = cpu.recorder as Recorder;
    if (!this.body) {
      const { callee, fn, args } = this;
      const [a, b, c, d] = args;
      this.caller = recorder.parent;
      this.id = recorder.parent = record(recorder, callee, a, b, c, d);
      via = null;
      recorder.watcher?.enter(this.id, callee.name.text, args);
      this.body = fn(...args) as Iterator<unknown>;
    }
    recorder.watcher?.resume(this.args);
    const next = resume.call(this.body);
    if (next.done) {
      recorder.watcher?.leave(this.id, this.callee.name.text, this.args, next.value);
      recorder.parent = this.caller;
    } else {
      recorder.watcher?.pause();
    }
    return next;
  }
}

const resume = (function* (): Generator {})().next;

/** Lets a wrapper stand for a function: under its name, and as the value of a pointer. */
export function standIn(name: string, wrapper: AnyFunction, fn: AnyFunction): AnyFunction {
  if (targets.has(fn)) return named(name, wrapper, wrapper);
  return Object.defineProperty(wrapper, 'name', { value: name });
}

/** A function as the value of a pointer: the trace says that its calls went through that pointer. */
export function indirect<F extends object>(pointer: string, fn: F): F {
  const target = targets.get(fn);
  if (!target) return fn;
  const label = new Label(pointer);
  const wrapper = (...args: unknown[]): unknown => {
    via = label;
    return target(...args);
  };
  return named(target.name, wrapper, target) as F;
}
