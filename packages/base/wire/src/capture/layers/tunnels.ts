// Tunnels over IP: GRE, and those that are known by their port of UDP.

import { get16 } from '../../bytes.ts';
import { CUT, type Inner } from './layer.ts';
import { byEthertype, isKnownEthertype } from './numbers.ts';

const GRE_CHECKSUM = 0x8000;
const GRE_ROUTING = 0x4000;
const GRE_KEY = 0x2000;
const GRE_SEQUENCE = 0x1000;
/** Only in version 1, which is PPTP's. */
const GRE_ACK = 0x0080;
const ETH_P_ERSPAN = 0x88be;

const UDP_HEADER_SIZE = 8;
/** So many bytes after UDP's header are enough to tell any of the tunnels. */
const TUNNEL_HEADER_SIZE = 8;
/** What VXLAN-GPE's numbers for the next protocol stand for, as Ethertypes. */
const GPE_PROTOCOLS = [0x6558, 0x0800, 0x86dd, 0x6558, 0x894f, 0x8847];
const GTP_G_PDU = 255;

/** RFC 2784 and RFC 2890. Each of its flags adds a word to the header. */
export function gre(bytes: Uint8Array, length: number): Inner {
  if (bytes.length < 4) return CUT;
  const [flags, type] = [get16(bytes, 0), get16(bytes, 2)];
  if (flags & GRE_ROUTING) return 'GRE with a source route';
  const fields = [GRE_CHECKSUM, GRE_KEY, GRE_SEQUENCE, flags & 7 ? GRE_ACK : 0];
  const start = 4 + 4 * fields.filter((flag) => flags & flag).length;
  if (type === 0 || start === length) return 'GRE without a packet';
  // Type II of ERSPAN has a sequence number and a header of its own, and type I has neither.
  if (type === ETH_P_ERSPAN) return { layer: 'ethernet', start: start + (flags & GRE_SEQUENCE ? 8 : 0) };
  return byEthertype(type, start);
}

/** Type III of ERSPAN mirrors a frame or a bare IP packet. Its last bit says that a second header follows. */
export function erspan3(bytes: Uint8Array): Inner {
  const isIp = ((bytes[10] >> 2) & 31) === 2;
  return { layer: isIp ? 'ip' : 'ethernet', start: bytes[11] & 1 ? 20 : 12 };
}

/** Null if the bytes from `at` on are not of the tunnel, since any program may happen to have its port. */
type Tunnel = (bytes: Uint8Array, at: number) => Inner | null;

/** RFC 7348. */
const vxlan: Tunnel = (bytes, at) => (bytes[at] & 0x08 ? { layer: 'ethernet', start: at + 8 } : null);

const vxlanGpe: Tunnel = (bytes, at) =>
  bytes[at + 3] in GPE_PROTOCOLS ? byEthertype(GPE_PROTOCOLS[bytes[at + 3]], at + 8) : null;

/** RFC 8926. The first byte has the version, which is 0, and how many words of options there are. */
const geneve: Tunnel = (bytes, at) =>
  bytes[at] >> 6 === 0 && isKnownEthertype(get16(bytes, at + 2))
    ? byEthertype(get16(bytes, at + 2), at + 8 + 4 * bytes[at])
    : null;

/** GTP-U, of mobile networks. An extension starts with its size in words, and ends with the type of the next. */
const gtp: Tunnel = (bytes, at) => {
  if (bytes[at] >> 4 !== 3) return null;
  if (bytes[at + 1] !== GTP_G_PDU) return 'GTP signalling';
  let start = at + (bytes[at] & 7 ? 12 : 8);
  if (bytes[at] & 4) while (bytes[start - 1] && bytes[start]) start += 4 * bytes[start];
  return { layer: 'ip', start };
};

/** Version 2 (RFC 2661). Its flags tell of a control message, a length, sequence numbers, and padding. */
const l2tp: Tunnel = (bytes, at) => {
  const flags = get16(bytes, at);
  if ((flags & 15) !== 2) return null;
  if (flags & 0x8000) return 'L2TP control';
  const end = at + 6 + (flags & 0x4000 ? 2 : 0) + (flags & 0x0800 ? 4 : 0);
  return { layer: 'ppp', start: flags & 0x0200 ? end + 2 + get16(bytes, end) : end };
};

const PORTS: Record<number, Tunnel | undefined> = {
  1701: l2tp,
  2152: gtp,
  4754: (_, start) => ({ layer: 'gre', start }),
  4789: vxlan,
  4790: vxlanGpe,
  6081: geneve,
  6635: (_, start) => ({ layer: 'mpls', start }),
  8472: vxlan, // Linux's default, which is older than the standard's
};

export function udp(bytes: Uint8Array, length: number): Inner {
  const tunnel = PORTS[get16(bytes, 2)] ?? PORTS[get16(bytes, 0)];
  if (!tunnel || length < UDP_HEADER_SIZE + TUNNEL_HEADER_SIZE) return 'UDP';
  if (bytes.length < UDP_HEADER_SIZE + TUNNEL_HEADER_SIZE) return CUT;
  return tunnel(bytes, UDP_HEADER_SIZE) ?? 'UDP';
}
