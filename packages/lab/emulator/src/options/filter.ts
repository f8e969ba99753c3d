// A trace's filter, and the window of a run that is traced. One that is misread would select nothing, and so let a negated assertion pass.

import { map, PlacedError, validate } from '@lab/input';
import { CONTEXTS, type TraceFilter, type TraceWindow } from '@lab/trace';
import * as z from 'zod';

const seconds = z.number('expected a number of seconds, such as 0.01');
const names = z.array(z.string());
const id = z.number().int().min(1, 'expected a whole number above 0');

const filterSchema = z.lazy(() =>
  map({
    host: z.string(),
    context: z.enum(CONTEXTS, `expected one of ${CONTEXTS.join(', ')}`),
    task: z.string(),
    sock: id,
    from: seconds,
    until: seconds,
    subtree: names,
    only: names,
    never: names,
    depth: id,
    skb: id,
  }).partial(),
);

const eventNumber = z.number().int().min(0, "expected an event's number, from 0 up");

const windowSchema = z.lazy(() =>
  map({
    from: seconds.min(0, 'expected a number of seconds, from 0 up'),
    until: seconds,
    fromEvent: eventNumber,
    untilEvent: eventNumber,
    events: id,
    stop: z.boolean('expected true or false'),
  }).partial(),
);

export function checkWindow(window: TraceWindow): TraceWindow {
  const checked = validate(windowSchema, window, ['window']);
  const { from = 0, until = Infinity, fromEvent = 0, untilEvent = Infinity } = checked;
  if (until <= from)
    throw new PlacedError(['window', 'until'], `expected a time after ${from}, where it starts`);
  if (untilEvent <= fromEvent)
    throw new PlacedError(['window', 'untilEvent'], `expected an event after ${fromEvent}, where it starts`);
  return checked;
}

export const checkFilter = (filter: TraceFilter): void => void validate(filterSchema, filter, ['filter']);
