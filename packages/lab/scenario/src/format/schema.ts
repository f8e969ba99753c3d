// The scenario format, version 1. Its hosts and links take the emulator's own options.

import {
  DEFAULT_COPY_RATE,
  hostChangeSchema,
  hostSchema,
  linkChangeSchema,
  linkOptionsSchema,
  MAX_BUFFER,
  nameSchema,
  seedSchema,
} from '@lab/emulator';
import { count, deferred, flag, list, map, named, oneOf, rate, size, time } from '@lab/input';
import { SECOND } from '@lab/sim';
import * as z from 'zod';
import { expectSchema } from './expect-schema.ts';

export const SCENARIO_VERSION = 1;
const MAX_CALL_SIZE = 2 ** 20;
const MAX_KEEPIDLE = 32767 * SECOND;

/** What a flow's programs do. */
const programs = {
  send: size().default(0),
  reply: size().default(0),
  protocol: oneOf('protocol', ['mptcp', 'tcp']).default('mptcp'),
  server_protocol: oneOf('protocol', ['mptcp', 'tcp']).optional(),
  ending: oneOf('ending', ['close', 'half-close', 'abort']).default('close'),
  keep_listening: flag.optional(),
  keepalive: time
    .refine(
      (idle) => idle % SECOND === 0 && idle > 0 && idle <= MAX_KEEPIDLE,
      'expected whole seconds, from 1s to 32767s',
    )
    .optional(),
  start: time.default(0),
  rcvbuf: size(1, MAX_BUFFER).optional(),
  sndbuf: size(1, MAX_BUFFER).optional(),
  user_timeout: time.optional(),
  window_clamp: size(1, MAX_BUFFER).optional(),
  cork: flag.optional(),
  read_size: size(1, MAX_CALL_SIZE).default(65536),
  write_size: size(1, MAX_CALL_SIZE).default(65536),
  read_pause: time.default(0),
  repeat: count(1, 1e6).default(1),
  interval: time.default(0),
  reconnect: time.refine((scan) => scan >= 1e6, 'expected at least 1ms').optional(),
};

const flowSchema = map({
  client: nameSchema,
  server: nameSchema,
  first_link: nameSchema.optional(),
  ...programs,
});

const fatTreeSchema = deferred(() =>
  map({
    k: count(2, 64).refine((k) => k % 2 === 0, 'expected an even number: the ports of each router'),
    host: hostSchema.prefault({}),
    link: map(linkOptionsSchema.omit({ middleboxes: true, radio: true }).shape)
      .transform((link) => ({ ...link, middleboxes: [] }))
      .prefault({}),
    permutation: map(programs).optional(),
  }),
);

/** `server:` with nothing after it is a host with no settings, and `events:` alone is no events. */
const orEmpty = <Schema extends z.ZodType>(
  schema: Schema,
  empty: object,
): z.ZodType<z.output<Schema>, z.input<Schema> | null> =>
  z.preprocess((value: z.input<Schema> | null) => (value === null ? empty : value), schema);

export const scenarioSchema = map({
  version: count(1, 1e6).optional(),
  description: z.string().optional(),
  seed: seedSchema.default(1),
  until: time.optional(),
  copy_rate: rate.default(DEFAULT_COPY_RATE),
  hosts: named(orEmpty(hostSchema, {})).default({}),
  routers: orEmpty(list(nameSchema), []).default([]),
  links: named(
    map({
      between: list(nameSchema).refine(
        (ends) => ends.length === 2,
        'expected two hosts or routers, such as [client, server]',
      ),
      ...linkOptionsSchema.shape,
    }),
  ).default({}),
  flows: named(flowSchema).default({}),
  fat_tree: fatTreeSchema.optional(),
  expect: expectSchema.default([]),
  events: orEmpty(
    list(
      map({
        at: time,
        link: nameSchema.optional(),
        ...linkChangeSchema.shape,
        host: nameSchema.optional(),
        ...hostChangeSchema.shape,
      }),
    ),
    [],
  ).default([]),
});

/** A scenario as it is written, in a file or as an object. */
export type Scenario = z.input<typeof scenarioSchema>;

/** A scenario with its defaults filled in, and its quantities in nanoseconds, bits a second and bytes. */
export type Plan = z.output<typeof scenarioSchema>;
export type FlowPlan = z.output<typeof flowSchema>;
