// Middleboxes that translate a connection's headers. They pick a connection by its SYN, and follow it to its end.

import type { Random } from '@lab/sim';
import {
  get32,
  IpAddress,
  put32,
  type Segment,
  seqAdd,
  TCPHDR_ACK,
  TCPHDR_SYN,
  TCPOPT_SACK,
} from '@lab/wire';
import type { Middlebox, Selector } from './index.ts';
import { flowOf } from './resegment.ts';

const NAT_HOST_NUMBER = 100;
const FIRST_NAT_PORT = 1024;
const NAT_PORTS = 30000;

type Rewrite = (segment: Segment) => Segment;

const reversed = (segment: Segment): Segment => ({
  ...segment,
  saddr: segment.daddr,
  source: segment.dest,
  daddr: segment.saddr,
  dest: segment.source,
});

/** `open` gives the two rewrites for a new connection: for its SYN's direction, and for the answers. */
function translator(selects: Selector, open: (syn: Segment) => [Rewrite, Rewrite]): Middlebox {
  const rewrites = new Map<string, Rewrite | null>();
  return (segment, from, forward) => {
    const flow = flowOf(segment);
    if (segment.flags === TCPHDR_SYN && !rewrites.has(flow)) {
      const [out, back] = selects(segment, from) ? open(segment) : [null, null];
      rewrites.set(flow, out);
      if (out) rewrites.set(flowOf(reversed(out(segment))), back);
    }
    forward(rewrites.get(flow)?.(segment) ?? segment);
  };
}

function publicAddress(address: IpAddress): IpAddress {
  const bytes = new Uint8Array(address.size);
  address.write(bytes, 0);
  bytes[address.size - 1] += NAT_HOST_NUMBER;
  return IpAddress.read(address.version, bytes, 0);
}

/** Hides the host that connects behind another address and port. */
export function nat(selects: Selector): Middlebox {
  let opened = 0;
  return translator(selects, ({ saddr, source }) => {
    const outside = { saddr: publicAddress(saddr), source: FIRST_NAT_PORT + (opened++ % NAT_PORTS) };
    return [
      (segment) => ({ ...segment, ...outside }),
      (segment) => ({ ...segment, daddr: saddr, dest: source }),
    ];
  });
}

function shiftSacks(option: Uint8Array, by: number): Uint8Array {
  if (option[0] !== TCPOPT_SACK) return option;
  const shifted = option.slice();
  for (let at = 2; at + 4 <= option.length; at += 4) put32(shifted, at, seqAdd(get32(option, at), by));
  return shifted;
}

const shift =
  (own: number, peer: number): Rewrite =>
  (segment) => ({
    ...segment,
    seq: seqAdd(segment.seq, own),
    ack_seq: segment.flags & TCPHDR_ACK ? seqAdd(segment.ack_seq, -peer) : segment.ack_seq,
    options: segment.options.map((option) => shiftSacks(option, -peer)),
  });

/** Adds a random number to each direction's sequence numbers, as some firewalls do. */
export function rewriteSeq(selects: Selector, random: Random): Middlebox {
  return translator(selects, () => {
    const [out, back] = [random.int32(), random.int32()];
    return [shift(out, back), shift(back, out)];
  });
}
