import { isIcmp } from './icmp.ts';
import { IPPROTO_TCP, readIpHeader } from './ip.ts';
import { type MptcpOption, TCPOPT_MPTCP } from './mptcp/options.ts';
import { readMptcpOption } from './mptcp/read.ts';
import { mptcpOptionsOf, type Segment } from './segment.ts';
import {
  optionOffsets,
  readTcpHeader,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_PSH,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_SACK,
} from './tcp.ts';

/** Labels in a row. Each row is made once, since a trace describes every packet and most are alike. */
class Labels {
  /** Only so many are kept, since a capture may have any number of different rows. */
  private static room = 10_000;
  readonly text: string;
  private readonly longer = new Map<string, Labels>();

  constructor(readonly words: readonly string[]) {
    this.text = words.join(' ');
  }

  and(word: string): Labels {
    const known = this.longer.get(word);
    if (known) return known;
    const labels = new Labels([...this.words, word]);
    if (Labels.room-- > 0) this.longer.set(word, labels);
    return labels;
  }
}

const NO_LABELS = new Labels([]);

const labelsByFlags: (Labels | undefined)[] = Array.from({ length: 256 });

function labelsOfFlags(flags: number): Labels {
  let labels = NO_LABELS;
  if (flags & TCPHDR_SYN) labels = labels.and('SYN');
  if (flags & TCPHDR_FIN) labels = labels.and('FIN');
  if (flags & TCPHDR_RST) labels = labels.and('RST');
  if (flags & TCPHDR_PSH) labels = labels.and('PSH');
  if (flags & TCPHDR_ACK) labels = labels.and('ACK');
  return labels;
}

function labelsOf(flags: number, hasSack: boolean, options: MptcpOption[], hasData: boolean): Labels {
  let labels = (labelsByFlags[flags] ??= labelsOfFlags(flags));
  if (hasSack) labels = labels.and('SACK');
  for (const option of options) {
    if (option.subtype !== 'DSS') {
      labels = labels.and(option.subtype);
      continue;
    }
    if (option.data_ack !== null) labels = labels.and('DATA_ACK');
    if (option.mapping) labels = labels.and('DSS');
    if (option.mapping?.data_fin) labels = labels.and('DATA_FIN');
  }
  return hasData ? labels.and('DATA') : labels;
}

/** The names of a segment's flags and notable options, such as SYN, MP_JOIN and DATA_FIN. */
export function segmentLabels(segment: Segment): string[] {
  const hasSack = segment.options.some((option) => option[0] === TCPOPT_SACK);
  return labelsOf(segment.flags, hasSack, mptcpOptionsOf(segment), segment.payload.length > 0).words.slice();
}

/** A few words on a packet, such as "SYN ACK MP_CAPABLE", or what is wrong with it. */
export function describePacket(packet: Uint8Array): string {
  const ip = readIpHeader(packet);
  if (typeof ip === 'string') return ip;
  if (ip.protocol !== IPPROTO_TCP) return isIcmp(ip) ? 'ICMP' : 'not TCP';
  const th = readTcpHeader(packet, ip.start, ip.end);
  if (typeof th === 'string') return th;
  const options: MptcpOption[] = [];
  let hasSack = false;
  for (const at of optionOffsets(packet, ip.start, th)) {
    hasSack ||= packet[at] === TCPOPT_SACK;
    const option = packet[at] === TCPOPT_MPTCP && readMptcpOption(packet, at);
    if (option) options.push(option);
  }
  return labelsOf(th.flags, hasSack, options, ip.start + th.size < ip.end).text;
}
