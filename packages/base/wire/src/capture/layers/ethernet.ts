// Ethernet, and the short headers that come between a link's and IP's.

import { get16 } from '../../bytes.ts';
import { CUT, type Inner } from './layer.ts';
import { byEthertype, byPppProtocol, isKnownEthertype } from './numbers.ts';

/** A smaller number in the place of the type is a length, and LLC follows. */
const LEAST_ETHERTYPE = 0x0600;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const SAP_SNAP = 0xaa;
const SAPS: Record<number, string | undefined> = { 0x42: 'STP', 0xfe: 'OSI' };
/** What Ethernet may add to a short IP packet: padding, and a frame check sequence. */
const LONGEST_TRAILER = 30;

function afterType(bytes: Uint8Array, at: number): Inner {
  if (at + 2 > bytes.length) return CUT;
  const type = get16(bytes, at);
  return type < LEAST_ETHERTYPE ? { layer: 'llc', start: at + 2 } : byEthertype(type, at + 2);
}

export const ethernet = (bytes: Uint8Array): Inner => afterType(bytes, 12);

export function vlan(bytes: Uint8Array): Inner {
  let at = 2;
  while (VLAN_TAGS.includes(get16(bytes, at))) at += 4;
  return afterType(bytes, at);
}

/** 802.2. With SNAP it has an Ethertype, if the organization is 0 (RFC 1042) or f8 (802.1H). */
export function llc(bytes: Uint8Array): Inner {
  if (bytes.length < (bytes[0] === SAP_SNAP ? 8 : 3)) return CUT;
  if (bytes[0] !== SAP_SNAP) return SAPS[bytes[0]] ?? 'LLC';
  const hasEthertype = get16(bytes, 3) === 0 && (bytes[5] === 0 || bytes[5] === 0xf8);
  return hasEthertype ? byEthertype(get16(bytes, 6), 8) : "a vendor's protocol in SNAP";
}

/** The address and control bytes may be left out, and so may the first byte of the protocol, whose last is odd. */
export function ppp(bytes: Uint8Array): Inner {
  const at = get16(bytes, 0) === 0xff03 ? 2 : 0;
  if (bytes[at] & 1) return byPppProtocol(bytes[at], at + 1);
  return at + 2 > bytes.length ? CUT : byPppProtocol(get16(bytes, at), at + 2);
}

/**
 * A stack of labels (RFC 3032) does not say what follows it. The first four bits mostly tell: 4 or 6 is IP, and 0 is
 * the control word of a pseudowire (RFC 4385). But a pseudowire may do without, and then they are of a MAC address.
 */
export function mpls(bytes: Uint8Array, length: number): Inner {
  let start = 4;
  while (start < bytes.length && !(bytes[start - 2] & 1)) start += 4;
  if (start >= bytes.length) return CUT;
  const isEthernet = (at: number): boolean => isKnownEthertype(get16(bytes, at + 12));
  const nibble = bytes[start] >> 4;
  if (nibble === 4 || nibble === 6) {
    const trailer = length - start - (nibble === 4 ? get16(bytes, start + 2) : 40 + get16(bytes, start + 4));
    if ((trailer >= 0 && trailer <= LONGEST_TRAILER) || !isEthernet(start)) return { layer: 'ip', start };
  }
  if (nibble === 0 && isEthernet(start + 4)) return { layer: 'ethernet', start: start + 4 };
  if (isEthernet(start)) return { layer: 'ethernet', start };
  return bytes.length < Math.min(length, start + 18) ? CUT : 'MPLS with an unknown payload';
}
