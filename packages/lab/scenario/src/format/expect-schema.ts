// The `expect:` block of a scenario. Its maps are made on first use, since they would slow every command's start.

import { findStage } from '@lab/emulator';
import {
  checkedBy,
  count,
  energy,
  flag,
  list,
  map,
  named,
  oneOf,
  orNested,
  type Quantity,
  rate,
  size,
  time,
} from '@lab/input';
import { ERRNO_TEXT } from '@lab/kernel';
import { COUNTERS } from '@lab/upstream';
import * as z from 'zod';

type Amount = string | number;
type Bounds<T> = { min?: T; max?: T };
export type Wanted = number | Bounds<number>;

/** A value, or `{ min, max }`. */
const exactOrRange = (quantity: Quantity): z.ZodType<Wanted, Amount | Bounds<Amount>> => {
  const range = z.lazy(() =>
    map({ min: quantity.optional(), max: quantity.optional() })
      .refine(({ min, max }) => min !== undefined || max !== undefined, 'expected min, max or both')
      .refine(({ min = 0, max = Infinity }) => min <= max, 'min is above max, so no value can meet this'),
  );
  return orNested<Wanted, Amount | Bounds<Amount>>((value) =>
    typeof value === 'object' && value !== null ? range : quantity,
  );
};

const listOf = (item: z.ZodType<string, string>): z.ZodType<string[], string | string[]> =>
  z.preprocess((value: string | string[]) => (typeof value === 'string' ? [value] : value), list(item));

const LONGEST_PATH = 1000;

const path = z.string().max(LONGEST_PATH, `expected a call path of at most ${LONGEST_PATH} characters`);

/** A map with at least one of these keys. */
const factsOf = <Shape extends z.core.$ZodLooseShape>(
  what: string,
  shape: Shape,
): z.ZodObject<{ [Key in keyof Shape]: z.ZodOptional<Shape[Key]> }, z.core.$strict> =>
  map(shape)
    .partial()
    .refine((facts) => Object.keys(facts).length > 0, `this expects nothing of the ${what}`);

const measures = {
  sent: exactOrRange(size()),
  replied: exactOrRange(size()),
  seconds: exactOrRange(time),
  goodput: exactOrRange(rate),
  longest_gap: exactOrRange(time),
  latency: exactOrRange(time),
  reconnects: exactOrRange(count(0, 1e6)),
  subflows: exactOrRange(count(0, 1e6)),
};

const flowSchema = z.lazy(() =>
  factsOf('flow', {
    protocol: oneOf('protocol', ['mptcp', 'fallback', 'tcp']),
    error: oneOf('errno', Object.keys(ERRNO_TEXT)).nullable(),
    intact: flag,
    complete: flag,
    ...measures,
  }),
);

const linkSchema = z.lazy(() =>
  factsOf('link', {
    packets: exactOrRange(count(0, 1e12)),
    bytes: exactOrRange(size()),
    drops: exactOrRange(count(0, 1e12)),
  }),
);

const countersSchema = z.lazy(() => {
  const counted = exactOrRange(count(0, 1e12));
  return factsOf('counters', Object.fromEntries(COUNTERS.map((name) => [`MPTcpExt${name}`, counted])));
});

const stages = listOf(checkedBy(findStage)).refine(
  (names) => names.length > 0,
  'expected at least one stage',
);

const expectationSchema = z.lazy(() =>
  map({
    stages: stages.optional(),
    except: stages.optional(),
    flows: named(flowSchema).default({}),
    every: flowSchema.optional(),
    mean: factsOf('flows', measures).optional(),
    links: named(linkSchema).default({}),
    energy: named(exactOrRange(energy)).default({}),
    counters: named(countersSchema).default({}),
    host: z.string().optional(),
    calls: listOf(path).default([]),
    never: listOf(path).default([]),
  }).refine(
    ({ flows, every, mean, links, energy, counters, calls, never }) =>
      [flows, every, mean, links, energy, counters, calls, never].some(
        (part) => Object.keys(part ?? {}).length > 0,
      ),
    'expected `flows`, `every`, `mean`, `links`, `energy`, `counters`, `calls` or `never`',
  ),
);

export type Expectation = z.output<typeof expectationSchema>;
type Written = z.input<typeof expectationSchema>;

/** One expectation, or a list of them. */
export const expectSchema = orNested<Expectation[], Written | Written[]>((value) =>
  Array.isArray(value) ? list(expectationSchema) : expectationSchema.transform((one) => [one]),
);
