// Puts fragmented IP packets together again.

import { allocBytes } from '../bytes.ts';
import { ipHeaderSize, writeIpHeader } from '../ip.ts';
import type { Datagram } from './datagram.ts';
import type { Watch } from './frames.ts';

/** Linux's ipfrag_time, in nanoseconds. After it an identification may be another packet's. */
const PATIENCE = 30e9;
const LONGEST = 0xffff;

interface Pending {
  since: number;
  protocol: number;
  /** What was captured of each fragment, and its size on the wire, by offset. */
  parts: Map<number, { bytes: Uint8Array; size: number }>;
  /** The fragments have no gap before this offset. */
  reached: number;
  total: number;
}

export class Fragments {
  private readonly pending = new Map<string, Pending>();
  /** How many parts they have in all. */
  private waiting = 0;

  constructor(private readonly watch: Watch) {}

  /** The whole packet and its length on the wire, if this fragment was the last that was missing. */
  add(packet: Uint8Array, ip: Datagram, now: number): { bytes: Uint8Array; length: number } | null {
    const { saddr, daddr, id, protocol, start, end, fragment } = ip;
    if (!fragment || end === start || fragment.offset + end - start > LONGEST) return null;
    // In IPv6 the fragments of one packet may differ in what they give as its protocol.
    const key = `${saddr} ${daddr} ${id} ${saddr.version === 4 ? protocol : ''}`;
    let known = this.pending.get(key);
    if (!known || now - known.since > PATIENCE) {
      this.waiting -= known?.parts.size ?? 0;
      known = { since: now, protocol, parts: new Map(), reached: 0, total: Infinity };
      this.pending.set(key, known);
    }
    const { parts } = known;
    if (!parts.has(fragment.offset)) {
      this.watch('fragments', ++this.waiting);
      parts.set(fragment.offset, { bytes: packet.subarray(start, end), size: end - start });
      if (fragment.offset === 0) known.protocol = protocol;
    }
    if (!fragment.more) known.total = fragment.offset + end - start;
    for (let part; (part = parts.get(known.reached));) known.reached += part.size;
    if (known.reached !== known.total) return null;
    this.pending.delete(key);
    this.waiting -= parts.size;

    // The packet counts as cut where the first of its fragments is.
    const kept: Uint8Array[] = [];
    let size = 0;
    for (let part; (part = parts.get(size));) {
      kept.push(part.bytes);
      size += part.bytes.length;
      if (part.bytes.length < part.size) break;
    }
    const header = ipHeaderSize(saddr.version);
    const bytes = allocBytes(header + size);
    writeIpHeader(bytes, 0, saddr, daddr, known.total, id);
    bytes[saddr.version === 4 ? 9 : 6] = known.protocol;
    kept.reduce((at, part) => (bytes.set(part, at), at + part.length), header);
    return { bytes, length: header + known.total };
  }
}
