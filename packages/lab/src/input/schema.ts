// The scenario format, version 1. The same pieces check the library's options.

import type { StageName } from '@lab/designs';
import type { ModuleSysctl } from '@lab/designs';
import * as z from 'zod';
import { findStage, moduleNames } from '../stages/kernels.ts';
import { expectSchema } from './expect-schema.ts';
import { quote, unknownName } from './errors.ts';
import { radioSchema } from './radio-schema.ts';
import { count, flag, power, probability, rate, size, time } from './units.ts';
import { checkedBy, list, map, named, oneOf, orNested, wordOf } from './validate.ts';

export const SCENARIO_VERSION = 1;
const MAX_BUFFER = 2 ** 28;
const MAX_CALL_SIZE = 2 ** 20;

const PACKET_LABELS = [
  ...[
    'SYN',
    'ACK',
    'FIN',
    'RST',
    'PSH',
    'DATA',
    'SACK',
    'MP_CAPABLE',
    'MP_JOIN',
    'DSS',
    'DATA_ACK',
    'DATA_FIN',
  ],
  ...['ADD_ADDR', 'REMOVE_ADDR', 'MP_PRIO', 'MP_FAIL', 'MP_FASTCLOSE', 'MP_TCPRST'],
];

/** The names are looked up each time, since a patch can add one. */
const moduleName = (sysctl: ModuleSysctl, what: string): z.ZodType<string, string> =>
  orNested(() => oneOf(what, moduleNames(sysctl)));

/** A scenario that is an object may give a name such as 1 as a number. */
const name = z.preprocess((value: string) => (typeof value === 'number' ? String(value) : value), z.string());

const words = (value: unknown): unknown =>
  typeof value === 'string' ? value.trim().split(/[\s,+/]+/) : value;

const bufferSize = size(1024, MAX_BUFFER);
const bufferSizes = z.preprocess(
  (value: string | (string | number)[]) => words(value),
  list(bufferSize)
    .refine(
      (sizes) => sizes.length === 3,
      'expected three sizes: the least, the first and the largest, such as [4kB, 87kB, 6MB]',
    )
    .refine(
      ([least, first, most]) => least <= first && first <= most,
      'expected three sizes in rising order',
    ),
);

export const sysctlSchema = map({
  mptcp_enabled: flag,
  mptcp_checksum: flag,
  mptcp_version: count(0, 1),
  mptcp_path_manager: moduleName('mptcp_path_manager', 'path manager'),
  mptcp_scheduler: moduleName('mptcp_scheduler', 'scheduler'),
  mptcp_syn_retries: count(1, 127),
  mptcp_ndiffports: count(1, 1000),
  mptcp_redirect: flag,
  tcp_congestion_control: moduleName('tcp_congestion_control', 'congestion control'),
  tcp_rmem: bufferSizes,
  tcp_wmem: bufferSizes,
  tcp_low_latency: flag,
  tcp_sack: flag,
  tcp_timestamps: flag,
  tcp_window_scaling: flag,
  tcp_syn_retries: count(1, 127),
  tcp_retries2: count(1, 255),
  somaxconn: count(1, 65535),
}).partial();

const stage: z.ZodType<string, StageName> = checkedBy(findStage);

/** What an event can change about a host. */
const hostChangeSchema = map({ stage, sysctl: sysctlSchema }).partial();

export const hostSchema = map({ ...hostChangeSchema.shape, screen: power.optional() });

const selection = {
  from: time.default(0),
  until: time.default(Infinity),
  match: z
    .preprocess((value: string | string[]) => words(value), list(oneOf('packet label', PACKET_LABELS)))
    .transform((labels) => [...new Set(labels)])
    .default([]),
  count: count(1, 1e9).default(Infinity),
  sender: name.optional(),
};
const SIMPLE_MIDDLEBOXES = [
  'strip-options',
  'drop-options',
  'drop',
  'rewrite-payload',
  'nat',
  'rewrite-seq',
] as const;

const middleboxSchema = z
  .discriminatedUnion(
    'type',
    [
      map({ type: z.enum(SIMPLE_MIDDLEBOXES), ...selection }),
      map({
        type: z.literal('split'),
        ...selection,
        size: size(16, 65535).optional(),
        dss: oneOf('piece', ['all', 'first', 'last']).default('all'),
      }),
      map({
        type: z.literal('coalesce'),
        ...selection,
        wait: time.default(10e6),
        dss: oneOf('piece', ['first', 'last', 'none']).default('first'),
      }),
    ],
    {
      error({ input }) {
        if (typeof input !== 'object' || !input)
          return `expected a map such as { type: nat }, got ${quote(input)}`;
        return unknownName('middlebox type', wordOf((input as { type?: unknown }).type), [
          ...SIMPLE_MIDDLEBOXES,
          'split',
          'coalesce',
        ]);
      },
    },
  )
  .refine(({ from, until }) => from < until, { path: ['until'], error: 'expected a time after `from`' });

/** What an event can change about a link. */
const changeable = {
  rate: rate.optional(),
  delay: time.optional(),
  jitter: time.optional(),
  queue: count(0, 1e6).optional(),
  loss: probability.optional(),
  reorder: probability.optional(),
  duplicate: probability.optional(),
  backup: flag.optional(),
  state: oneOf('state', ['up', 'down']).optional(),
};
/** Those that it can change by degrees. */
export const GRADUAL = ['rate', 'delay', 'jitter', 'loss', 'reorder', 'duplicate'] as const;
export const linkChangeSchema = map({ ...changeable, over: time.optional(), new_address: name.optional() });

export const linkOptionsSchema = map({
  ...changeable,
  mtu: size(256, 65535).default(1500),
  family: oneOf('family', ['ipv4', 'ipv6']).default('ipv4'),
  middleboxes: list(middleboxSchema).default([]),
  radio: radioSchema.optional(),
});

/** What a flow's programs do. */
const programs = {
  send: size().default(0),
  reply: size().default(0),
  protocol: oneOf('protocol', ['mptcp', 'tcp']).default('mptcp'),
  start: time.default(0),
  rcvbuf: size(1, MAX_BUFFER).optional(),
  sndbuf: size(1, MAX_BUFFER).optional(),
  read_size: size(1, MAX_CALL_SIZE).default(65536),
  write_size: size(1, MAX_CALL_SIZE).default(65536),
  read_pause: time.default(0),
  repeat: count(1, 1e6).default(1),
  interval: time.default(0),
  reconnect: time.refine((scan) => scan >= 1e6, 'expected at least 1ms').optional(),
};

const flowSchema = map({ client: name, server: name, first_link: name.optional(), ...programs });

const fatTreeSchema = map({
  k: count(2, 64).refine((k) => k % 2 === 0, 'expected an even number: the ports of each router'),
  host: hostSchema.prefault({}),
  link: map(linkOptionsSchema.omit({ middleboxes: true, radio: true }).shape)
    .transform((link) => ({ ...link, middleboxes: [] }))
    .prefault({}),
  permutation: map(programs).optional(),
});

/** `server:` with nothing after it is a host with no settings, and `events:` alone is no events. */
const orEmpty = <Schema extends z.ZodType>(
  schema: Schema,
  empty: object,
): z.ZodType<z.output<Schema>, z.input<Schema> | null> =>
  z.preprocess((value: z.input<Schema> | null) => (value === null ? empty : value), schema);

export const seedSchema = count(0, Number.MAX_SAFE_INTEGER);
export const DEFAULT_COPY_RATE = 8e9;

export const scenarioSchema = map({
  version: count(1, 1e6).optional(),
  description: z.string().optional(),
  seed: seedSchema.default(1),
  until: time.optional(),
  copy_rate: rate.default(DEFAULT_COPY_RATE),
  hosts: named(orEmpty(hostSchema, {})).default({}),
  routers: orEmpty(list(name), []).default([]),
  links: named(
    map({
      between: list(name).refine(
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
        link: name.optional(),
        ...linkChangeSchema.shape,
        host: name.optional(),
        ...hostChangeSchema.shape,
      }),
    ),
    [],
  ).default([]),
});

/** A scenario as it is written, in a file or as an object. */
export type Scenario = z.input<typeof scenarioSchema>;
export type Sysctls = z.input<typeof sysctlSchema>;
export type HostOptions = z.input<typeof hostSchema>;
export type LinkOptions = z.input<typeof linkOptionsSchema>;
export type LinkChange = z.input<typeof linkChangeSchema>;

/** A scenario with its defaults filled in, and its quantities in nanoseconds, bits a second and bytes. */
export type Plan = z.output<typeof scenarioSchema>;
export type FlowPlan = z.output<typeof flowSchema>;
export type HostPlan = z.output<typeof hostSchema>;
export type LinkPlan = z.output<typeof linkOptionsSchema>;
export type LinkChangePlan = z.output<typeof linkChangeSchema>;
