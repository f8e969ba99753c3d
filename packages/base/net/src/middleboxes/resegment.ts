// Middleboxes that change where segments begin and end, as offloading network cards and proxies do.

import { Timer } from '@lab/sim';
import { isMptcpOption, type Segment, seqAdd, TCPHDR_ACK, TCPHDR_FIN, TCPHDR_PSH } from '@lab/wire';
import type { Middlebox, Selector, Surroundings } from './index.ts';

const LARGEST_PAYLOAD = 65000;

export const flowOf = ({ saddr, source, daddr, dest }: Segment): string =>
  `${saddr} ${source} ${daddr} ${dest}`;

export const withoutMptcp = (segment: Segment): Segment => ({
  ...segment,
  options: segment.options.filter((option) => !isMptcpOption(option)),
});

/** Cuts data into pieces of a size, or into halves. `dss` says which pieces keep MPTCP's options. */
export function split(selects: Selector, size: number | null, dss: 'all' | 'first' | 'last'): Middlebox {
  return (segment, from, forward) => {
    const { length } = segment.payload;
    const step = size ?? Math.ceil(length / 2);
    if (length <= step || !selects(segment, from)) return forward(segment);
    for (let at = 0; at < length; at += step) {
      const isLast = at + step >= length;
      const keeps = dss === 'all' || (dss === 'first' ? at === 0 : isLast);
      forward({
        ...(keeps ? segment : withoutMptcp(segment)),
        seq: seqAdd(segment.seq, at),
        flags: isLast ? segment.flags : segment.flags & ~(TCPHDR_FIN | TCPHDR_PSH),
        payload: segment.payload.subarray(at, at + step),
      });
    }
  };
}

const isPlainData = ({ flags, payload }: Segment): boolean =>
  payload.length > 0 && (flags & ~TCPHDR_PSH) === TCPHDR_ACK;

const continues = (first: Segment, second: Segment): boolean =>
  isPlainData(second) &&
  second.seq === seqAdd(first.seq, first.payload.length) &&
  first.payload.length + second.payload.length <= LARGEST_PAYLOAD;

function merge(first: Segment, second: Segment, dss: 'first' | 'last' | 'none'): Segment {
  const payload = new Uint8Array(first.payload.length + second.payload.length);
  payload.set(first.payload);
  payload.set(second.payload, first.payload.length);
  const { options } = { first, last: second, none: withoutMptcp(second) }[dss];
  return { ...second, seq: first.seq, flags: first.flags | second.flags, options, payload };
}

/** Holds data for a while, to merge it with the next segment. A header has room for only one DSS. */
export function coalesce(
  selects: Selector,
  wait: number,
  dss: 'first' | 'last' | 'none',
  world: Surroundings,
): Middlebox {
  const held = new Map<string, { segment: Segment; timer: Timer }>();
  return (segment, from, forward) => {
    const flow = flowOf(segment);
    const previous = held.get(flow);
    if (previous) {
      held.delete(flow);
      world.clock.cancel(previous.timer);
      if (continues(previous.segment, segment)) {
        if (segment.options.some(isMptcpOption))
          world.changed('coalesce dropped the DSS of a merged segment', from);
        return forward(merge(previous.segment, segment, dss));
      }
      forward(previous.segment);
    }
    if (!isPlainData(segment) || !selects(segment, from)) return forward(segment);
    const timer = new Timer(() => {
      held.delete(flow);
      forward(segment);
    });
    held.set(flow, { segment, timer });
    world.clock.set(timer, world.clock.now + wait);
  };
}
