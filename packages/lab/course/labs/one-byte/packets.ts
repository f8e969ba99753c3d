// Which bytes of the stream each packet holds, read off the wire. It knows IPv4, and one subflow on each link.

import type { PacketEvent } from 'mptcp-lab';

/** A run of the stream's bytes. */
export interface Bytes {
  first: number;
  length: number;
}

export interface Segment extends Bytes {
  /** The number of its first byte on its subflow, counted from the SYN. */
  subseq: number;
}

const [SYN, END, NOP, MPTCP, DSS] = [0x02, 0, 1, 30, 2];
const [HAS_ACK, LONG_ACK, HAS_MAPPING, LONG_MAPPING] = [1, 2, 4, 8];

function mappingIn(view: DataView, start: number, end: number): { dsn: number; subseq: number } | null {
  for (let at = start; at < end && view.getUint8(at) !== END;) {
    if (view.getUint8(at) === MPTCP && view.getUint8(at + 2) >> 4 === DSS) {
      const flags = view.getUint8(at + 3);
      if (!(flags & HAS_MAPPING)) return null;
      const ack = flags & HAS_ACK ? (flags & LONG_ACK ? 8 : 4) : 0;
      const low = at + 4 + ack + (flags & LONG_MAPPING ? 4 : 0);
      return { dsn: view.getInt32(low), subseq: view.getInt32(low + 4) };
    }
    at += view.getUint8(at) === NOP ? 1 : view.getUint8(at + 1);
  }
  return null;
}

/** Give it the server's packets in order of time. It returns null for one that has no data. */
export function segmentReader(): (packet: PacketEvent) => Segment | null {
  const syns = new Map<string, number>();
  let idsn: number | undefined;
  return ({ bytes, link }) => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const tcp = (bytes[0] & 15) * 4;
    const payload = tcp + (bytes[tcp + 12] >> 4) * 4;
    const seq = view.getInt32(tcp + 4);
    if (bytes[tcp + 13] & SYN) syns.set(link, seq);
    const mapping = payload < bytes.length && mappingIn(view, tcp + 20, payload);
    if (!mapping) return null;
    idsn ??= mapping.dsn - 1;
    const subseq = (seq - (syns.get(link) ?? 0)) | 0;
    const first = (mapping.dsn - idsn + subseq - mapping.subseq) | 0;
    return { first, length: bytes.length - payload, subseq };
  };
}
