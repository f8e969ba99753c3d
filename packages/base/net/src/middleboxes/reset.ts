// A firewall that ends a connection by forging a RST to each of its ends.

import { NO_BYTES, type Segment, seqAdd, TCPHDR_ACK, TCPHDR_FIN, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import type { Middlebox, Selector, Surroundings } from './index.ts';
import { flowOf } from './resegment.ts';
import { reversed } from './translate.ts';

const asReset = (segment: Segment): Segment => ({
  ...segment,
  flags: TCPHDR_RST,
  window: 0,
  options: [],
  payload: NO_BYTES,
});

/** The RST that a segment's sender will believe (RFC 793, page 36). */
function refusal(segment: Segment): Segment {
  const { seq, ack_seq, flags, payload } = segment;
  const rst = asReset(reversed(segment));
  if (flags & TCPHDR_ACK) return { ...rst, seq: ack_seq, ack_seq: 0 };
  const length = payload.length + (flags & (TCPHDR_SYN | TCPHDR_FIN) ? 1 : 0);
  return { ...rst, flags: TCPHDR_RST | TCPHDR_ACK, seq: 0, ack_seq: seqAdd(seq, length) };
}

/** A RST counts only with the very number that its receiver expects, so every later segment is answered with one too. */
export function reset(selects: Selector, world: Surroundings): Middlebox {
  const ended = new Set<string>();
  return (segment, from, forward) => {
    if (segment.flags & TCPHDR_RST) return forward(segment);
    const flows = [flowOf(segment), flowOf(reversed(segment))];
    const opens = (segment.flags & (TCPHDR_SYN | TCPHDR_ACK)) === TCPHDR_SYN;
    if (opens) for (const flow of flows) ended.delete(flow);
    if (!ended.has(flows[0])) {
      if (!selects(segment, from)) return forward(segment);
      for (const flow of flows) ended.add(flow);
      if (!opens) forward({ ...asReset(segment), flags: TCPHDR_RST | (segment.flags & TCPHDR_ACK) });
    }
    world.drop('reset: its connection is reset', from);
    world.answer(refusal(segment), from);
  };
}
