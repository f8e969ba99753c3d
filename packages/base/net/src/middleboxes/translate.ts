// Middleboxes that translate a connection's headers. They pick a connection by its SYN, and follow it to its end.

import {
  get32,
  IpAddress,
  put32,
  type Segment,
  seqAdd,
  TCPHDR_ACK,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_SACK,
} from '@lab/wire';
import type { Middlebox, Selector, Surroundings } from './index.ts';
import { flowOf } from './resegment.ts';

const NAT_HOST_NUMBER = 100;
const FIRST_NAT_PORT = 1024;
const NAT_PORTS = 30000;

type Rewrite = (segment: Segment) => Segment;

export const reversed = (segment: Segment): Segment => ({
  ...segment,
  saddr: segment.daddr,
  source: segment.dest,
  daddr: segment.saddr,
  dest: segment.source,
});

/** One direction of a connection. Both share the time of its last packet. */
interface Entry {
  rewrite: Rewrite;
  used: { at: number };
}

/**
 * `open` gives the two rewrites for a new connection: for its SYN's direction, and for the answers. A connection that
 * is idle for longer than `timeout` is forgotten, and no more of its packets get through.
 */
function translator(
  selects: Selector,
  world: Surroundings,
  open: (syn: Segment) => [Rewrite, Rewrite],
  timeout = Infinity,
): Middlebox {
  const entries = new Map<string, Entry | null>();
  const isForgotten = (entry?: Entry | null): boolean => !!entry && world.clock.now - entry.used.at > timeout;
  return (segment, from, forward) => {
    const flow = flowOf(segment);
    const opens = (segment.flags & (TCPHDR_SYN | TCPHDR_ACK | TCPHDR_RST)) === TCPHDR_SYN;
    if (opens && (!entries.has(flow) || isForgotten(entries.get(flow)))) {
      entries.set(flow, null);
      if (selects(segment, from)) {
        const [[out, back], used] = [open(segment), { at: world.clock.now }];
        entries.set(flow, { rewrite: out, used });
        entries.set(flowOf(reversed(out(segment))), { rewrite: back, used });
      }
    }
    const entry = entries.get(flow);
    if (!entry) return forward(segment);
    if (isForgotten(entry)) return world.drop('nat: it has forgotten the idle connection', from);
    entry.used.at = world.clock.now;
    forward(entry.rewrite(segment));
  };
}

function publicAddress(address: IpAddress): IpAddress {
  const bytes = new Uint8Array(address.size);
  address.write(bytes, 0);
  bytes[address.size - 1] += NAT_HOST_NUMBER;
  return IpAddress.read(address.version, bytes, 0);
}

/** Hides the host that connects behind another address and port. */
export function nat(selects: Selector, timeout: number, world: Surroundings): Middlebox {
  let opened = 0;
  const open = ({ saddr, source }: Segment): [Rewrite, Rewrite] => {
    const outside = { saddr: publicAddress(saddr), source: FIRST_NAT_PORT + (opened++ % NAT_PORTS) };
    return [
      (segment) => ({ ...segment, ...outside }),
      (segment) => ({ ...segment, daddr: saddr, dest: source }),
    ];
  };
  return translator(selects, world, open, timeout);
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
export function rewriteSeq(selects: Selector, world: Surroundings): Middlebox {
  return translator(selects, world, () => {
    const [out, back] = [world.random.int32(), world.random.int32()];
    return [shift(out, back), shift(back, out)];
  });
}
