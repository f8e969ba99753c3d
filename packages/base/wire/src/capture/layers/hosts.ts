// The headers that an operating system puts before a packet in the place of a link's.

import { get16, get32 } from '../../bytes.ts';
import { textOf } from '../frames.ts';
import { alignUp, CUT, getLittle16, getLittle32, type Inner, seenOn } from './layer.ts';
import { byEthertype, byLinkType } from './numbers.ts';

/** AF_INET, and the AF_INET6 of Linux, Windows, NetBSD, FreeBSD and macOS. */
const IP_FAMILIES = [2, 10, 23, 24, 28, 30];
const PACKET_OUTGOING = 4;
const ETH_P_802_2 = 4;
const ARPHRD_IEEE80211_RADIOTAP = 803;
const ARPHRD_NETLINK = 824;

const NFULA_PACKET_HDR = 1;
const NFULA_PAYLOAD = 9;

const PTH_TYPE_PACKET = 1;
const PTH_FLAG_DIR_OUT = 2;

/** The family is a word in the byte order of the machine that captured, so one of its ends is zero. */
export function loopback(bytes: Uint8Array): Inner {
  if (bytes.length < 4) return CUT;
  const family = bytes[0] | bytes[3];
  return IP_FAMILIES.includes(family) ? { layer: 'ip', start: 4 } : `address family ${family}`;
}

function afterCooked(hardware: number, protocol: number, start: number): Inner {
  if (hardware === ARPHRD_NETLINK) return 'Netlink';
  if (hardware === ARPHRD_IEEE80211_RADIOTAP) return { layer: 'radiotap', start };
  return protocol === ETH_P_802_2 ? { layer: 'llc', start } : byEthertype(protocol, start);
}

const directionOf = (packetType: number): string => (packetType === PACKET_OUTGOING ? 'out' : 'in');

/** Linux's `any` is many interfaces, and its header tells them apart as far as it can. */
export function cooked(bytes: Uint8Array): Inner {
  if (bytes.length < 16) return CUT;
  return seenOn(directionOf(bytes[1]), afterCooked(get16(bytes, 2), get16(bytes, 14), 16));
}

export function cooked2(bytes: Uint8Array): Inner {
  if (bytes.length < 20) return CUT;
  const device = `interface ${get32(bytes, 4)} ${directionOf(bytes[10])}`;
  return seenOn(device, afterCooked(get16(bytes, 8), get16(bytes, 0), 20));
}

/** Netfilter's log: a family, and attributes that each start with their size and their type. One is the packet. */
export function nflog(bytes: Uint8Array, length: number): Inner {
  // They are in the byte order of the machine that captured. A type is a small number, with two flags at the top.
  const half = bytes[7] & 0x3f ? get16 : getLittle16;
  let [ethertype, device] = [0, ''];
  for (let at = 4; at + 4 <= bytes.length; at += alignUp(half(bytes, at), 4)) {
    const [size, type, start] = [half(bytes, at), half(bytes, at + 2) & 0x3fff, at + 4];
    if (size < 4) return 'bad NFLOG header';
    if (type === NFULA_PACKET_HDR)
      [ethertype, device] = [get16(bytes, start), `hook ${bytes[start + 2] ?? 0}`];
    if (type !== NFULA_PAYLOAD) continue;
    const inner: Inner = IP_FAMILIES.includes(bytes[0])
      ? { layer: 'ip', start }
      : byEthertype(ethertype, start);
    return typeof inner === 'string' ? inner : { ...inner, end: at + size, device };
  }
  return bytes.length < length ? CUT : 'NFLOG without a packet';
}

/** Apple's: its own size, the kind of record, a link type, the name of the interface, and flags. */
export function pktap(bytes: Uint8Array): Inner {
  if (bytes.length < 40) return CUT;
  const size = getLittle32(bytes, 0);
  if (size < 40) return 'bad PKTAP header';
  if (getLittle32(bytes, 4) !== PTH_TYPE_PACKET) return 'PKTAP without a packet';
  const name = bytes.subarray(12, 36);
  const device = textOf(name.includes(0) ? name.subarray(0, name.indexOf(0)) : name);
  const direction = bytes[36] & PTH_FLAG_DIR_OUT ? 'out' : 'in';
  return seenOn(`${device} ${direction}`, byLinkType(getLittle32(bytes, 8), size));
}
