// Virtual time, tasks and seeded randomness. Start at clock.ts.

export * from './clock.ts';
export * from './lane.ts';
export * from './random.ts';
export * from './ring.ts';
export * from './search.ts';
export * from './task.ts';
