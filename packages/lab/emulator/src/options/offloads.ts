// A host's `offloads`: true for both of them, or a map that chooses.

import { flag, map, orNested, time } from '@lab/input';
import type { Offloads } from '@lab/kernel';
import { MS } from '@lab/sim';
import type { z } from 'zod';

/** Full packets follow each other this closely at 240 Mbit/s. */
const GRO_FLUSH_TIMEOUT = 0.05 * MS;

const chosen = map({
  gso: flag.default(false),
  gro: flag.default(false),
  gro_flush_timeout: time
    .refine((nanoseconds) => nanoseconds <= MS, 'expected at most 1ms, since GRO holds no packet for longer')
    .optional(),
}).transform(({ gso, gro, gro_flush_timeout = GRO_FLUSH_TIMEOUT }): Offloads => ({
  gso,
  gro,
  gro_flush_timeout,
}));

const both = flag.transform((on): Offloads => ({ gso: on, gro: on, gro_flush_timeout: GRO_FLUSH_TIMEOUT }));

export const offloadsSchema = orNested<Offloads, z.input<typeof both> | z.input<typeof chosen>>((value) =>
  typeof value === 'object' && value !== null ? chosen : both,
);
