// Naming an event by what it is, and finding it in a trace. Start at name.ts.

export { parseFilter } from './filter.ts';
export { findEvent, findEvents, type Search, search } from './find.ts';
export { type EventName, ordinal, parseEventName } from './name.ts';
export { type Sieve, sieveFor } from './sieve.ts';
export { Suggester, type Suggestion } from './suggest.ts';
