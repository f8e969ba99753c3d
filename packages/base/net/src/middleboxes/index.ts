// Middleboxes: what the Internet does to TCP on the way (Honda et al., "Is It Still Possible to Extend TCP?", 2011).

import type { Clock, Random } from '@lab/sim';
import { isMptcpOption, type Segment, segmentLabels, TCPHDR_SYN } from '@lab/wire';
import type { Side } from '../link.ts';
import { coalesce, split, withoutMptcp } from './resegment.ts';
import { reset } from './reset.ts';
import { nat, rewriteSeq } from './translate.ts';

/** Which packets a middlebox acts on. */
interface Selection {
  from: number;
  until: number;
  /** Only packets with all these labels, such as SYN and MP_JOIN. */
  match: readonly string[];
  /** Only the first so many. */
  count: number;
  /** Only these of the packets that are otherwise selected, counted from 1. */
  nth?: readonly number[];
  /** Only packets from this end. */
  sender: Side | null;
}

export type MiddleboxSettings = Selection &
  (
    | { type: 'strip-options' | 'drop-options' | 'drop' | 'reset' | 'rewrite-payload' | 'rewrite-seq' }
    | { type: 'nat'; timeout?: number }
    | { type: 'split'; size: number | null; dss: 'all' | 'first' | 'last' }
    | { type: 'coalesce'; wait: number; dss: 'first' | 'last' | 'none' }
  );

export type Middlebox = (segment: Segment, from: Side, forward: (segment: Segment) => void) => void;

export interface Surroundings {
  clock: Clock;
  random: Random;
  drop(reason: string, from: Side): void;
  changed(what: string, from: Side): void;
  /** Sends a segment of the middlebox's own back to the end that a packet has come from. */
  answer(segment: Segment, to: Side): void;
}

/** Says whether to act on a packet, and counts it if so. */
export type Selector = (segment: Segment, from: Side) => boolean;

function selector({ from, until, match, count, nth, sender }: Selection, clock: Clock): Selector {
  let left = count;
  let seen = 0;
  return (segment, side) => {
    if (left === 0 || clock.now < from || clock.now >= until || (sender !== null && sender !== side))
      return false;
    if (match.length > 0 && !match.every((label) => segmentLabels(segment).includes(label))) return false;
    if (nth && !nth.includes(++seen)) return false;
    left--;
    return true;
  };
}

const optionNames = (segment: Segment): string =>
  segmentLabels({
    ...segment,
    options: segment.options.filter(isMptcpOption),
    flags: segment.flags & TCPHDR_SYN,
  })
    .filter((label) => label !== 'DATA')
    .join(' ');

export function createMiddlebox(settings: MiddleboxSettings, world: Surroundings): Middlebox {
  const selects = selector(settings, world.clock);
  switch (settings.type) {
    case 'strip-options':
      return (segment, from, forward) => {
        if (!segment.options.some(isMptcpOption) || !selects(segment, from)) return forward(segment);
        world.changed(`strip-options removed the option of: ${optionNames(segment)}`, from);
        forward(withoutMptcp(segment));
      };
    case 'drop-options':
      return (segment, from, forward) => {
        if (!segment.options.some(isMptcpOption) || !selects(segment, from)) return forward(segment);
        world.drop('drop-options: it has an MPTCP option', from);
      };
    case 'drop':
      return (segment, from, forward) => {
        if (!selects(segment, from)) return forward(segment);
        world.drop(`drop: it matches ${settings.match.join(' ') || 'everything'}`, from);
      };
    case 'rewrite-payload':
      return (segment, from, forward) => {
        if (segment.payload.length === 0 || !selects(segment, from)) return forward(segment);
        const payload = segment.payload.slice();
        payload[world.random.below(payload.length)] ^= 1 + world.random.below(255);
        world.changed('rewrite-payload changed a byte', from);
        forward({ ...segment, payload });
      };
    case 'nat':
      return nat(selects, settings.timeout ?? Infinity, world);
    case 'reset':
      return reset(selects, world);
    case 'rewrite-seq':
      return rewriteSeq(selects, world);
    case 'split':
      return split(selects, settings.size, settings.dss);
    case 'coalesce':
      return coalesce(selects, settings.wait, settings.dss, world);
  }
}
