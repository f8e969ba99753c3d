// The options of a link and of its middleboxes.

import {
  checkReference,
  count,
  deferred,
  flag,
  type Limits,
  list,
  map,
  oneOf,
  overLimit,
  type Path,
  PlacedError,
  probability,
  quote,
  rate,
  size,
  time,
  unknownName,
  wordOf,
} from '@lab/input';
import * as z from 'zod';
import { nameSchema, words } from './common.ts';
import { radioSchema } from './radio.ts';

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

const MAX_NTH = 1000;

const selection = {
  from: time.default(0),
  until: time.default(Infinity),
  match: z
    .preprocess((value: string | string[]) => words(value), list(oneOf('packet label', PACKET_LABELS)))
    .transform((labels) => [...new Set(labels)])
    .default([]),
  count: count(1, 1e9).default(Infinity),
  nth: z
    .preprocess(
      (value: number | string | (number | string)[]) => (typeof value === 'number' ? [value] : words(value)),
      list(count(1, 1e9)),
    )
    .refine((places) => places.length > 0 && places.length <= MAX_NTH, `expected 1 to ${MAX_NTH} numbers`)
    .optional(),
  sender: nameSchema.optional(),
};
const SIMPLE_MIDDLEBOXES = [
  'strip-options',
  'drop-options',
  'drop',
  'rewrite-payload',
  'rewrite-seq',
  'reset',
] as const;

const middleboxSchema = deferred(() =>
  z
    .discriminatedUnion(
      'type',
      [
        map({ type: z.enum(SIMPLE_MIDDLEBOXES), ...selection }),
        map({
          type: z.literal('nat'),
          ...selection,
          timeout: time.refine((idle) => idle > 0, 'expected a time above 0').optional(),
        }),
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
            'nat',
            'split',
            'coalesce',
          ]);
        },
      },
    )
    .refine(({ from, until }) => from < until, { path: ['until'], error: 'expected a time after `from`' }),
);

/** What an event can change about a link. */
const changeable = {
  rate: rate.optional(),
  reverse_rate: rate.optional(),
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
export const GRADUAL = ['rate', 'delay', 'jitter', 'loss', 'reorder', 'duplicate', 'reverse_rate'] as const;
export const linkChangeSchema = map({
  ...changeable,
  over: time.optional(),
  new_address: nameSchema.optional(),
});

export const linkOptionsSchema = map({
  ...changeable,
  mtu: size(256, 65535).default(1500),
  family: oneOf('family', ['ipv4', 'ipv6']).default('ipv4'),
  middleboxes: list(middleboxSchema).default([]),
  radio: radioSchema.optional(),
});

export type LinkOptions = z.input<typeof linkOptionsSchema>;
export type LinkChange = z.input<typeof linkChangeSchema>;
export type LinkPlan = z.output<typeof linkOptionsSchema>;
export type LinkChangePlan = z.output<typeof linkChangeSchema>;

export function checkLink(
  link: LinkPlan,
  [a, b]: string[],
  startsAtRouter: boolean,
  limits: Limits,
  path: Path,
): void {
  if (link.radio && startsAtRouter)
    throw new PlacedError(
      [...path, 'radio'],
      `a radio belongs to the link's first end, but ${quote(a)} is a router`,
    );
  if (a === b) throw new PlacedError([...path, 'between'], 'expected two different hosts');
  if (link.middleboxes.length > limits.middleboxes) {
    throw new PlacedError(
      [...path, 'middleboxes'],
      overLimit('middleboxes', limits, `a count of ${link.middleboxes.length}`),
    );
  }
  link.middleboxes.forEach(({ sender }, index) => {
    if (sender !== undefined)
      checkReference('host', sender, { [a]: 0, [b]: 0 }, [...path, 'middleboxes', index, 'sender']);
  });
}

/** `hosts` are those on the link. */
export function checkLinkChange(change: LinkChangePlan, hosts: string[], path: Path): void {
  const { over, new_address, ...settings } = change;
  if (new_address !== undefined && !hosts.includes(new_address))
    throw new PlacedError([...path, 'new_address'], unknownName('host on this link', new_address, hosts));
  const keys = Object.keys(settings);
  const isGradual = keys.length > 0 && keys.every((key) => GRADUAL.some((gradual) => gradual === key));
  if (over !== undefined && (!isGradual || new_address !== undefined))
    throw new PlacedError([...path, 'over'], `this goes only with a change of ${GRADUAL.join(', ')}`);
}
