// Writes the classic pcap format, with nanosecond times and raw IP packets.

const MAGIC_NANOSECONDS = 0xa1b23c4d;
const LINKTYPE_RAW = 101;
const SNAPLEN = 262144;

function words(values: number[], extra: number): Uint8Array {
  const bytes = new Uint8Array(4 * values.length + extra);
  const view = new DataView(bytes.buffer);
  values.forEach((value, i) => view.setUint32(4 * i, value, true));
  return bytes;
}

/** What a capture file starts with. */
export const pcapHeader = (): Uint8Array =>
  words([MAGIC_NANOSECONDS, 2 | (4 << 16), 0, 0, SNAPLEN, LINKTYPE_RAW], 0);

/** One packet of a capture file. */
export function pcapRecord(nanoseconds: number, packet: Uint8Array): Uint8Array {
  const { length } = packet;
  const record = words([Math.floor(nanoseconds / 1e9), nanoseconds % 1e9, length, length], length);
  record.set(packet, 16);
  return record;
}
