// Finds a loop that never ends. The compiler has each loop of a patch call `guardLoop` once a round, so the error's
// stack has the loop's line.

import { cpu } from '@lab/kernel';

const SECONDS = 2;
/** A loop that fills an array must be stopped before the browser is out of memory. */
const ROUNDS = 30_000_000;
const ROUNDS_BETWEEN_LOOKS = 16;

export class EndlessLoop extends Error {
  constructor() {
    super('this loop does not end: it goes round and round while no virtual time passes');
  }
}

/** The instant of a run at which loops last ran. */
let instant: { clock: unknown; now: unknown; since: number; rounds: number; isOver: boolean } | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

export const loops: { onEndless?(error: EndlessLoop): void } = {};

export function guardLoop(): void {
  const clock = cpu.net?.clock;
  if (!instant || instant.clock !== clock || instant.now !== clock?.now) {
    instant = { clock, now: clock?.now, since: performance.now(), rounds: 0, isOver: false };
    // A timer fires only when the worker has nothing to do, and such time does not count.
    timer ??= setTimeout(() => (instant = timer = undefined));
  }
  // Once over, it throws in every loop, in case the patch catches the error.
  instant.isOver ||=
    ++instant.rounds % ROUNDS_BETWEEN_LOOKS === 0 &&
    (instant.rounds > ROUNDS || performance.now() - instant.since > SECONDS * 1000);
  if (!instant.isOver) return;
  const error = new EndlessLoop();
  loops.onEndless?.(error);
  throw error;
}
