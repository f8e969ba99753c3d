// A segment as a script writes it.

import { map, oneOf, validate } from '@lab/input';
import * as z from 'zod';

const SIGNALS = [
  'MP_CAPABLE',
  'MP_JOIN',
  'MP_FAIL',
  'MP_FASTCLOSE',
  'MP_TCPRST',
  'MP_PRIO',
  'ADD_ADDR',
  'REMOVE_ADDR',
  'DSS',
  'none',
] as const;

const whole = z.number().int();
const segmentSchema = map({
  /** As tcpdump writes them: S, F, R, P, and a dot for ACK. The default is a dot. */
  flags: z.string().regex(/^[SFRP.]+$/, 'expected letters from S, F, R, P and a dot'),
  /** Numbers count from each side's SYN, which is 0. */
  seq: whole,
  ack: whole,
  len: whole.min(0).max(60000),
  window: whole.min(0).max(65535),
  mss: whole.min(1).max(65535),
  sack: z.array(z.tuple([whole, whole])).max(3),
  /** Keys, tokens and HMACs are filled in, and checked, for you. */
  mptcp: oneOf('option', SIGNALS),
  /** Data sequence numbers count from each side's IDSN, so the first byte is 1. */
  data_ack: whole.nullable(),
  mapping: map({
    data_seq: whole,
    subseq: whole,
    data_len: whole,
    data_fin: z.boolean(),
    bad_checksum: z.boolean(),
  })
    .partial()
    .nullable(),
  /** Subflows are numbered as they appear. The default is the first, 0. */
  subflow: whole.min(0),
}).partial();

export type ScriptSegment = z.input<typeof segmentSchema>;

export const checkSegment = (segment: ScriptSegment): ScriptSegment =>
  validate(segmentSchema, segment, ['segment']);
