// The packets of a real kernel's capture, in a form that ours can be compared with.

import { decodeSegment, mptcpOptionsOf, segmentLabels } from '@lab/wire';

const [ETHERNET, ETHERNET_HEADER] = [1, 14];

/** The IP packets of a pcap file. */
export function packetsIn(bytes) {
  const header = bytes.readUInt32LE(20) === ETHERNET ? ETHERNET_HEADER : 0;
  const packets = [];
  for (let at = 24, end; at < bytes.length; at = end) {
    end = at + 16 + bytes.readUInt32LE(at + 8);
    packets.push(Uint8Array.from(bytes.subarray(at + 16 + header, end)));
  }
  return packets;
}

/** The link and direction, flags, length, and the kinds of all options in their order. */
export function summary(packet) {
  const segment = decodeSegment(packet);
  const { saddr, flags, payload } = segment;
  const options = mptcpOptionsOf(segment).map(({ subtype }) => subtype);
  return `${saddr} flags ${flags}, ${payload.length} bytes, header ${packet.length - payload.length}: ${segmentLabels(segment)} (${options})`;
}
