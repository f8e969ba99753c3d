// The headers in which a radio says how it has received a frame of 802.11.

import { get32 } from '../../bytes.ts';
import { alignUp, CUT, getLittle16, getLittle32, type Inner } from './layer.ts';
import { byLinkType } from './numbers.ts';

const FCS_SIZE = 4;
/** The radio has seen that bits have turned, so such a frame proves nothing about its sender. */
const BAD_FCS = '802.11 with a bad FCS';

const PRESENT_TSFT = 0x01;
const PRESENT_FLAGS = 0x02;
const RADIOTAP_FCS = 0x10;
const RADIOTAP_PADDED = 0x20;
const RADIOTAP_BAD_FCS = 0x40;

const PPI_ALIGNED = 0x01;
const PPI_80211_COMMON = 2;
const PPI_FCS = 0x01;
const PPI_BAD_FCS = 0x04;

/** Bitmaps say which fields there are, and the top bit of each that another follows. Only a timer precedes the flags. */
export function radiotap(bytes: Uint8Array, length: number): Inner {
  const start = getLittle16(bytes, 2);
  if (bytes.length < Math.max(8, start)) return CUT;
  if (bytes[0] !== 0 || start < 8) return 'bad radiotap header';
  let at = 8;
  while (at < start && bytes[at - 1] & 0x80) at += 4;
  if (bytes[4] & PRESENT_TSFT) at = alignUp(at, 8) + 8;
  const flags = bytes[4] & PRESENT_FLAGS && at < start ? bytes[at] : 0;
  if (flags & RADIOTAP_BAD_FCS) return BAD_FCS;
  const end = flags & RADIOTAP_FCS ? length - FCS_SIZE : length;
  return { layer: flags & RADIOTAP_PADDED ? 'paddedWifi' : 'wifi', start, end };
}

/** Per-Packet Information: a link type, which need not be 802.11, and fields that each have a type and a size. */
export function ppi(bytes: Uint8Array, length: number): Inner {
  const start = getLittle16(bytes, 2);
  if (bytes.length < Math.max(8, start)) return CUT;
  if (bytes[0] !== 0 || start < 8) return 'bad PPI header';
  let flags = 0;
  for (let at = 8; at + 4 <= start;) {
    if (getLittle16(bytes, at) === PPI_80211_COMMON) flags = getLittle16(bytes, at + 12);
    at = alignUp(at + 4 + getLittle16(bytes, at + 2), bytes[1] & PPI_ALIGNED ? 4 : 1);
  }
  if (flags & PPI_BAD_FCS) return BAD_FCS;
  const inner = byLinkType(getLittle32(bytes, 4), start);
  return typeof inner !== 'string' && flags & PPI_FCS ? { ...inner, end: length - FCS_SIZE } : inner;
}

/** Of the two older headers only the size matters. */
export const avs = (bytes: Uint8Array): Inner =>
  bytes.length < 8 ? CUT : { layer: 'wifi', start: get32(bytes, 4) >>> 0 };

/** It has a fixed size. Some drivers write an AVS header under its link type, which the first bytes show. */
export const prism = (bytes: Uint8Array): Inner =>
  get32(bytes, 0) >>> 4 === 0x8021100 ? avs(bytes) : { layer: 'wifi', start: 144 };
