// A trace's filter. One that is misread would select nothing, and so let a negated assertion pass.

import { map, validate } from '@lab/input';
import { CONTEXTS, type TraceFilter } from '@lab/trace';
import * as z from 'zod';

const seconds = z.number('expected a number of seconds, such as 0.01');
const names = z.array(z.string());
const id = z.number().int().min(1, 'expected a whole number above 0');

const filterSchema = map({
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
}).partial();

export const checkFilter = (filter: TraceFilter): void => void validate(filterSchema, filter, ['filter']);
