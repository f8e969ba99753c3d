// The numbers by which one layer names the next.

import type { Inner, LayerName } from './layer.ts';

/** A layer, and how many bytes come before it that say nothing of interest. */
type Entry = [layer: LayerName, skipped?: number];
type Table = Record<number, Entry | string | undefined>;

/** As in https://www.tcpdump.org/linktypes.html. */
const LINK_TYPES: Table = {
  0: ['loopback'], // NULL
  1: ['ethernet'],
  9: ['ppp'],
  12: ['ip'], // DLT_RAW, as most systems number it
  14: ['ip'], // and as OpenBSD does
  50: ['ppp'], // PPP_HDLC
  51: ['ppp', 6], // PPP_ETHER
  101: ['ip'], // RAW
  105: ['wifi'],
  108: ['loopback'], // LOOP
  113: ['cooked'],
  119: ['prism'],
  127: ['radiotap'],
  149: ['pktap'], // USER2, which macOS has taken for it
  163: ['avs'],
  192: ['ppi'],
  204: ['ppp', 1], // PPP_WITH_DIR
  219: ['mpls'],
  228: ['ip'], // IPV4
  229: ['ip'], // IPV6
  239: ['nflog'],
  258: ['pktap'],
  276: ['cooked2'],
};

const ETHERTYPES: Table = {
  0x0800: ['ip'],
  0x0806: 'ARP',
  0x0842: 'Wake-on-LAN',
  0x22eb: ['erspan3'],
  0x6558: ['ethernet'], // Transparent bridging, in a tunnel
  0x8035: 'RARP',
  0x8100: ['vlan'], // 802.1Q
  0x86dd: ['ip'],
  0x8808: 'Ethernet flow control',
  0x8809: 'LACP or another slow protocol',
  0x880b: ['ppp'],
  0x8847: ['mpls'],
  0x8848: ['mpls'], // Multicast
  0x8863: 'PPPoE discovery',
  0x8864: ['ppp', 6], // A session of PPPoE
  0x888e: 'EAPOL',
  0x88a8: ['vlan'], // 802.1ad
  0x88cc: 'LLDP',
  0x88e5: 'MACsec',
  0x88e7: ['ethernet', 4], // 802.1ah
  0x88f7: 'PTP',
  0x8902: 'CFM',
  0x894f: 'NSH',
  0x9100: ['vlan'], // QinQ before 802.1ad
};

const PPP_PROTOCOLS: Table = {
  0x0021: ['ip'],
  0x003d: 'PPP multilink',
  0x0057: ['ip'],
  0x00fd: 'compressed or encrypted PPP',
  0x0281: ['mpls'],
  0x8021: 'PPP IPCP',
  0x8057: 'PPP IPV6CP',
  0xc021: 'PPP LCP',
  0xc023: 'PPP PAP',
  0xc223: 'PPP CHAP',
};

/** The protocols of IP that may have another IP packet within them. */
export const IP_PAYLOADS: Record<number, LayerName | undefined> = {
  4: 'ip',
  17: 'udp',
  41: 'ip',
  47: 'gre',
  137: 'mpls',
  143: 'ethernet',
};

function lookUp(table: Table, number: number, start: number): Inner | undefined {
  const entry = table[number];
  return Array.isArray(entry) ? { layer: entry[0], start: start + (entry[1] ?? 0) } : entry;
}

const inHex = (number: number): string => `0x${number.toString(16).padStart(4, '0')}`;

export const isKnownEthertype = (type: number): boolean => type in ETHERTYPES;

export const byLinkType = (type: number, start: number): Inner =>
  lookUp(LINK_TYPES, type, start) ?? `unsupported link type ${type}`;

export const byEthertype = (type: number, start: number): Inner =>
  lookUp(ETHERTYPES, type, start) ?? `Ethertype ${inHex(type)}`;

export const byPppProtocol = (protocol: number, start: number): Inner =>
  lookUp(PPP_PROTOCOLS, protocol, start) ?? `PPP protocol ${inHex(protocol)}`;
