// Every link layer and tunnel, as a way to wrap an IP packet.

import { csum_fold, csum_partial } from '@lab/wire';
import { hex, numbers } from './support.ts';

/** Texts are hexadecimal. */
export const join = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'string' ? hex(part) : part)));
const zeros = (count) => Buffer.alloc(count);
const half = (value) => numbers(false, 2, value);
const padded = (bytes) => join(bytes, zeros(-bytes.length & 3));
const byFamily = (packet, four, six) => (packet[0] >> 4 === 4 ? four : six);
const typed = (packet) => join(byFamily(packet, '0800', '86dd'), packet);

const MAC = '020000000001';
export const ethernet = (...rest) => join('020000000002', MAC, ...rest);
const framed = (packet) => ethernet(typed(packet));
const pppOf = (packet) => join(byFamily(packet, '0021', '0057'), packet);

export function ipv4(protocol, payload, { id = 1, fragment = 0 } = {}) {
  const header = join(
    '4500',
    half(20 + payload.length),
    half(id),
    half(fragment),
    Buffer.of(64, protocol),
    '0000 c0000201 c0000202',
  );
  header.writeUInt16BE(csum_fold(csum_partial(header, 0, 20)), 10);
  return join(header, payload);
}

const ipv6 = (protocol, payload) =>
  join(
    '60000000',
    half(payload.length),
    Buffer.of(protocol, 64),
    'fd',
    zeros(14),
    '01 fd',
    zeros(14),
    '02',
    payload,
  );

const inIp = (outer) => (packet) => outer(byFamily(packet, 4, 41), packet);
export const datagram = (port, ...parts) =>
  join('c123', half(port), half(8 + join(...parts).length), '0000', ...parts);
const udp = (port, ...parts) => ipv4(17, datagram(port, ...parts));
const gre = (...parts) => ipv4(47, join(...parts));
const greWith = (flags, fields) => (packet) => gre(flags, typed(packet).subarray(0, 2), fields, packet);
export const VXLAN = '08000000 00002a00';

const snap = (packet) => join('aaaa03 000000', typed(packet));
/** `control` is the two bytes of frame control, and `rest` what follows the sequence number. */
export const wifi = (control, ...rest) => join(control, '0000', MAC, MAC, MAC, '0000', ...rest);
const qos = (packet) => wifi('8801', '0000', snap(packet));
const FCS = 'deadbeef';

export function aggregate(packets) {
  const subframes = packets.map((packet) => join(MAC, MAC, half(snap(packet).length), snap(packet)));
  return wifi('8801', '8000', ...subframes.slice(0, -1).map(padded), subframes.at(-1));
}

/** With two bitmaps, so that the timer before the flags needs padding. */
export const radiotap = (flags, ...rest) =>
  join('0000 1900 03000080 00000000', zeros(4), 'ff'.repeat(8), flags, ...rest);
export const ppi = (flags, ...rest) =>
  join('0000 2000 69000000 0200 1400', zeros(8), flags, zeros(10), ...rest);

function nflog(little, packet) {
  const attribute = (type, value) => padded(join(numbers(little, 2, 4 + value.length, type), value));
  return join(
    byFamily(packet, '02', '0a'),
    '00 0005',
    attribute(1, join(typed(packet).subarray(0, 2), '0100')),
    attribute(10, Buffer.from('mine\0')),
    attribute(9, packet),
  );
}

export const pktap = (link, name, frame) =>
  join(numbers(true, 4, 108, 1, link), Buffer.from(name.padEnd(24, '\0')), '01000000', zeros(68), frame);

/** By name: the link type, and the frame for a packet. */
export const WRAPPINGS = {
  '802.11': [105, (packet) => wifi('0801', snap(packet))],
  '802.11 with QoS and an unannounced FCS': [105, (packet) => join(qos(packet), FCS)],
  '802.11 with four addresses': [105, (packet) => wifi('0803', MAC, snap(packet))],
  '802.11 with four addresses, QoS and HT control': [
    105,
    (packet) => wifi('8883', MAC, '0000 00000000', snap(packet)),
  ],
  '802.11 in strict order, without QoS': [105, (packet) => wifi('0881', snap(packet))],
  '802.11 in a mesh': [105, (packet) => wifi('8803', MAC, '0001 011f01000000', MAC, snap(packet))],
  '802.11 with a VLAN tag': [105, (packet) => wifi('0801', 'aaaa03 000000 8100 0005', typed(packet))],
  'an A-MSDU of one packet': [105, (packet) => join(aggregate([packet]), FCS)],
  radiotap: [127, (packet) => join('0000 0800 00000000', qos(packet))],
  'radiotap with an FCS': [127, (packet) => radiotap('10', qos(packet), FCS)],
  'radiotap with padding': [127, (packet) => radiotap('20', wifi('8801', '0000 0000', snap(packet)))],
  'PPI with an FCS': [192, (packet) => ppi('0100', qos(packet), FCS)],
  'PPI before Ethernet': [192, (packet) => join('0000 0800 01000000', framed(packet))],
  Prism: [119, (packet) => join('44000000 90000000', zeros(136), qos(packet))],
  AVS: [163, (packet) => join('80211001 00000040', zeros(56), qos(packet))],
  'NFLOG, little-endian': [239, (packet) => nflog(true, packet)],
  'NFLOG, big-endian': [239, (packet) => nflog(false, packet), { little: false }],
  'PKTAP before Ethernet': [258, (packet) => pktap(1, 'en0', framed(packet))],
  'PKTAP before raw IP': [258, (packet) => pktap(12, 'pdp_ip0', packet)],
  'PKTAP as macOS numbers it': [
    149,
    (packet) => pktap(0, 'lo0', join(byFamily(packet, '02', '1e'), '000000', packet)),
  ],
  'SNAP in 802.3': [1, (packet) => ethernet(half(snap(packet).length), snap(packet))],
  '802.1ah': [1, (packet) => ethernet('88a8 0001 88e7 00000001', framed(packet))],
  PPPoE: [1, (packet) => ethernet('8864 1100 0001', half(packet.length + 2), pppOf(packet))],
  'cooked v2': [
    276,
    (packet) => join(typed(packet).subarray(0, 2), '0000 00000002 0001 00 06', zeros(8), packet),
  ],
  MPLS: [1, (packet) => ethernet('8847 00309140', packet)],
  'a stack of MPLS labels in a VLAN': [
    1,
    (packet) => ethernet('8100 0005 8848 00309040 00310040 00311140', packet),
  ],
  'MPLS in PPP': [9, (packet) => join('ff03 0281 00309140', packet)],
  'a pseudowire': [1, (packet) => ethernet('8847 00309040 00310140 00000000', framed(packet))],
  'a pseudowire without a control word': [
    1,
    (packet) => ethernet('8847 00312140 a20000000002', MAC, typed(packet)),
  ],
  'a pseudowire whose MAC address looks like a control word': [
    1,
    (packet) => ethernet('8847 00312140', framed(packet)),
  ],
  'a pseudowire whose MAC address looks like IP': [
    1,
    (packet) => ethernet('8847 00312140 460000000002', MAC, typed(packet)),
  ],
  'MPLS in IP': [101, (packet) => ipv4(137, join('00309140', packet))],
  'MPLS in UDP': [101, (packet) => udp(6635, '00309140', packet)],
  'IP in IPv4': [101, inIp(ipv4)],
  'IP in IPv6': [101, inIp(ipv6)],
  'IP in IPv6 with an encapsulation limit': [
    101,
    (packet) => ipv6(60, join(byFamily(packet, '04', '29'), '00 040104 010100', packet)),
  ],
  'IP behind an authentication header': [
    101,
    (packet) => ipv4(51, join(byFamily(packet, '04', '29'), '04 0000', zeros(20), packet)),
  ],
  GRE: [101, greWith('0000', '')],
  'GRE with a key': [101, greWith('2000', '0000002a')],
  'GRE with a checksum, a key and a sequence number': [101, greWith('b000', '00000000 0000002a 00000001')],
  'GRE in IPv6': [101, (packet) => ipv6(47, join('0000', typed(packet)))],
  'GRE in UDP': [101, (packet) => udp(4754, '0000', typed(packet))],
  'Ethernet in GRE': [101, (packet) => gre('2000 6558 0000002a', framed(packet))],
  PPTP: [101, (packet) => gre('3081 880b', half(packet.length + 2), '0001 00000001 00000001', pppOf(packet))],
  'ERSPAN I': [101, (packet) => gre('0000 88be', framed(packet))],
  'ERSPAN II': [101, (packet) => gre('1000 88be 00000001 10000001 00000000', framed(packet))],
  'ERSPAN III': [101, (packet) => gre('1000 22eb 00000001 20000001 00000000 00000000', framed(packet))],
  'ERSPAN III with a second header': [
    101,
    (packet) => gre('0000 22eb 20000001 00000000 00000001', zeros(8), framed(packet)),
  ],
  VXLAN: [1, (packet) => framed(udp(4789, VXLAN, framed(packet)))],
  "VXLAN on Linux's port, in IPv6": [101, (packet) => ipv6(17, datagram(8472, VXLAN, framed(packet)))],
  'VXLAN-GPE': [101, (packet) => udp(4790, '0c0000', byFamily(packet, '01', '02'), '00002a00', packet)],
  'Geneve with an option': [
    101,
    (packet) => udp(6081, '0200 6558 00002a00 ffff0101 00000000', framed(packet)),
  ],
  'GTP-U': [101, (packet) => udp(2152, '30ff', half(packet.length), '00000001', packet)],
  'GTP-U with an extension': [
    101,
    (packet) => udp(2152, '34ff', half(packet.length + 8), '00000001 00000085 01100900', packet),
  ],
  L2TP: [101, (packet) => udp(1701, '4002', half(packet.length + 12), '0001 0001 ff03', pppOf(packet))],
  'tunnels within tunnels': [
    127,
    (packet) => radiotap('00', qos(gre('0000 8847 00309140', udp(4789, VXLAN, framed(inIp(ipv6)(packet)))))),
  ],
};

/** A packet of VXLAN in two fragments, the last first. */
export function fragmentsOf(packet, id) {
  const whole = datagram(4789, VXLAN, framed(packet));
  return [
    ipv4(17, whole.subarray(40), { id, fragment: 5 }),
    ipv4(17, whole.subarray(0, 40), { id, fragment: 0x2000 }),
  ];
}
