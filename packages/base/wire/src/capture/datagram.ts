// IP as a capture has it. Unlike a host, this takes packets that are cut, fragmented or not yet finished by the card.

import { IpAddress } from '../address.ts';
import { get16, get32 } from '../bytes.ts';
import { ipHeaderSize, type IpHeader } from '../ip.ts';

export interface Datagram extends Omit<IpHeader, 'tos'> {
  /** Null if it is whole. `end` may lie beyond what was captured either way. */
  fragment: { offset: number; more: boolean } | null;
}

const IPPROTO_FRAGMENT = 44;
const IPPROTO_AH = 51;
/** Hop-by-hop, routing, fragment, authentication and destination options. */
const EXTENSIONS = [0, 43, IPPROTO_FRAGMENT, IPPROTO_AH, 60];

const CUT = 'cut within the IP header';

const fragmentOf = (offset: number, more: number): Datagram['fragment'] =>
  offset || more ? { offset, more: more !== 0 } : null;

function readIpv4(packet: Uint8Array, length: number): Datagram {
  return {
    saddr: IpAddress.read(4, packet, 12),
    daddr: IpAddress.read(4, packet, 16),
    protocol: packet[9],
    id: get16(packet, 4),
    start: (packet[0] & 15) * 4,
    end: get16(packet, 2) || length,
    fragment: fragmentOf((get16(packet, 6) & 0x1fff) * 8, packet[6] & 0x20),
  };
}

function readIpv6(packet: Uint8Array, length: number): Datagram {
  return {
    saddr: IpAddress.read(6, packet, 8),
    daddr: IpAddress.read(6, packet, 24),
    protocol: packet[6],
    id: 0,
    start: 40,
    end: get16(packet, 4) ? 40 + get16(packet, 4) : length,
    fragment: null,
  };
}

/** Of IPv6's extension headers, IPv4 has only the one for authentication. */
function afterExtensions(packet: Uint8Array, ip: Datagram): Datagram | string {
  while (
    (ip.saddr.version === 6 ? EXTENSIONS.includes(ip.protocol) : ip.protocol === IPPROTO_AH) &&
    !ip.fragment
  ) {
    const { start, protocol } = ip;
    if (start + 8 > packet.length) return CUT;
    ip.protocol = packet[start];
    if (protocol === IPPROTO_FRAGMENT) {
      ip.fragment = fragmentOf(get16(packet, start + 2) & ~7, packet[start + 3] & 1);
      ip.id = get32(packet, start + 4);
      ip.start += 8;
    } else ip.start += 8 + packet[start + 1] * (protocol === IPPROTO_AH ? 4 : 8);
  }
  return ip;
}

/** `length` is the packet's on the wire. It stands in where segmentation offload has left IP's own at 0. */
export function readDatagram(packet: Uint8Array, length: number): Datagram | string {
  const version = packet[0] >> 4;
  if (version !== 4 && version !== 6) return packet.length > 0 ? 'not IPv4 or IPv6' : CUT;
  if (packet.length < ipHeaderSize(version)) return CUT;
  const ip = afterExtensions(packet, version === 4 ? readIpv4(packet, length) : readIpv6(packet, length));
  return typeof ip !== 'string' && (ip.start < 20 || ip.start > ip.end) ? 'bad IP header length' : ip;
}
