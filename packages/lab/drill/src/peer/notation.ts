// A segment that the host has sent, as a script would write it.

import {
  get16,
  get32,
  ipHeaderSize,
  type MptcpOption,
  readMptcpOption,
  type Segment,
  seqDiff,
  TCP_HEADER_SIZE,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_PSH,
  TCPHDR_RST,
  TCPHDR_SYN,
  TCPOPT_MPTCP,
  TCPOPT_MSS,
  TCPOPT_NOP,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  TCPOPT_WINDOW,
} from '@lab/wire';
import type { Side } from './addresses.ts';
import { numberOf } from './fields.ts';
import type { Flow } from './flow.ts';
import { type Keys, low32 } from './keys.ts';
import type { Sent } from './rig.ts';

const FLAGS = {
  S: TCPHDR_SYN,
  F: TCPHDR_FIN,
  R: TCPHDR_RST,
  P: TCPHDR_PSH,
  U: 0x20,
  E: 0x40,
  W: 0x80,
  '.': TCPHDR_ACK,
};
export const ECN_NAMES = ['noecn', 'ect1', 'ect0', 'ce'];
export const URGENT_OFFSET = 18;

export const flagBits = (letters: string): number =>
  [...letters].reduce((bits, letter) => bits | FLAGS[letter as keyof typeof FLAGS], 0);

export const flagLetters = (bits: number): string =>
  Object.entries(FLAGS)
    .flatMap(([letter, bit]) => (bits & bit ? letter : []))
    .join('');

/** The header of a sent segment, in the script's numbers. */
export function headerOf({ segment, bytes }: Sent, flow: Flow): { seq: number; ack: number; urgent: number } {
  const { flags, seq, ack_seq, saddr } = segment;
  const isSyn = (flags & TCPHDR_SYN) !== 0;
  return {
    seq: (seq - flow.hostIsn) >>> 0,
    ack: (ack_seq - (flags & TCPHDR_ACK && !isSyn ? flow.peerIsn : 0)) >>> 0,
    urgent: get16(bytes, ipHeaderSize(saddr.version) + URGENT_OFFSET),
  };
}

/** The options of a sent segment, with each byte of padding as one. */
export function optionsOf({ segment, bytes }: Sent): Uint8Array[] {
  const options: Uint8Array[] = [];
  const end = bytes.length - segment.payload.length;
  for (let at = ipHeaderSize(segment.saddr.version) + TCP_HEADER_SIZE; at < end;) {
    const size = bytes[at] <= TCPOPT_NOP ? 1 : Math.max(2, bytes[at + 1]);
    options.push(bytes.subarray(at, Math.min(end, at + size)));
    at += size;
  }
  return options;
}

const hex = (value: bigint | number): string => `0x${value.toString(16)}`;

function mptcpText(option: MptcpOption, bytes: Uint8Array, keys: Keys): (string | false)[] {
  const from = (side: Side, value: number): number =>
    seqDiff(value, keys.knows(side) ? low32(keys.of(side).idsn) : 0) >>> 0;
  switch (option.subtype) {
    case 'MP_CAPABLE': {
      const values = [option.sender_key, option.receiver_key].flatMap((key) =>
        key === null ? [] : hex(key),
      );
      if (option.version === 0) return [option.checksum ? 'mp_capable' : 'mp_capable_no_cs', ...values];
      const named = values.length > 0 ? `key[${values.join(', ')}]` : 'nokey';
      return [
        `mpcapable v${option.version} flags ${hex(bytes[3])}`,
        named,
        !!option.data && `mpcdatalen ${option.data.data_len}`,
      ];
    }
    case 'MP_JOIN':
      if (option.step === 'ack') return [`mp_join_ack sender_hmac=${hex(numberOf(option.hmac))}`];
      return [
        option.step === 'syn' ? 'mp_join_syn' : 'mp_join_syn_ack',
        `backup=${Number(option.backup)} address_id=${option.addr_id}`,
        option.step === 'syn' ? `token=${option.token >>> 0}` : `sender_hmac=${hex(numberOf(option.hmac))}`,
      ];
    case 'DSS': {
      const { data_ack, mapping, wide } = option;
      const size = (whole: bigint | null = null): number => (whole === null ? 4 : 8);
      const ack = data_ack !== null && `dack${size(wide?.data_ack)}=${from('peer', data_ack)}`;
      if (!mapping) return ['dss', ack];
      const { data_seq, subseq, data_len, csum, data_fin } = mapping;
      const range = `dsn${size(wide?.data_seq)}=${from('host', data_seq)} ssn=${subseq >>> 0} dll=${data_len}`;
      return ['dss', ack, range, csum === null && 'nocs', data_fin && 'FIN'];
    }
    case 'ADD_ADDR':
      return [
        `add_address address_id=${option.addr_id} ipv${option.address.version}=inet_addr("${option.address}")`,
        option.port !== null && `port=${option.port}`,
        !!option.hmac && `hmac=${hex(numberOf(option.hmac))}`,
        !!option.echo && 'addr_echo',
      ];
    case 'REMOVE_ADDR':
      return [`remove_address address_id=[${option.addr_ids}]`];
    case 'MP_PRIO':
      return [
        `mp_prio backup=${Number(option.backup)}`,
        option.addr_id !== null && `address_id=${option.addr_id}`,
      ];
    case 'MP_FAIL':
      return [`mp_fail dsn8=${from('peer', low32(option.data_seq))}`];
    case 'MP_FASTCLOSE':
      return [`mp_fastclose key=${hex(option.receiver_key)}`];
    case 'MP_TCPRST':
      return [`mp_reset ${option.reason}`, option.transient && 'flags[flag_t]'];
  }
}

/** The blocks of a SACK option, in the script's numbers. */
export function sackBlocks(bytes: Uint8Array, flow: Flow): [number, number][] {
  const edge = (index: number): number => seqDiff(get32(bytes, 2 + 4 * index), flow.peerIsn);
  return Array.from({ length: bytes.length >> 3 }, (_, i) => [edge(2 * i), edge(2 * i + 1)]);
}

export function optionText(bytes: Uint8Array, flow: Flow, keys: Keys): string {
  switch (bytes[0]) {
    case 0:
      return 'eol';
    case TCPOPT_NOP:
      return 'nop';
    case TCPOPT_MSS:
      return `mss ${get16(bytes, 2)}`;
    case TCPOPT_WINDOW:
      return `wscale ${bytes[2]}`;
    case TCPOPT_SACK_PERM:
      return 'sackOK';
    case TCPOPT_SACK:
      return ['sack', ...sackBlocks(bytes, flow).map((block) => block.join(':'))].join(' ');
    case TCPOPT_TIMESTAMP:
      return `TS val ${(get32(bytes, 2) - (flow.timestampOffset ?? 0)) >>> 0} ecr ${get32(bytes, 6) >>> 0}`;
  }
  const option = bytes[0] === TCPOPT_MPTCP && readMptcpOption(bytes, 0);
  return option ? mptcpText(option, bytes, keys).filter(Boolean).join(' ') : hex(numberOf(bytes));
}

const markOf = ({ tos = 0 }: Segment): string | false =>
  tos > 0 && (tos < 4 ? `[${ECN_NAMES[tos]}]` : `[tos ${hex(tos)}]`);

export function packetText(sent: Sent, flow: Flow, keys: Keys): string {
  const { flags, payload, window } = sent.segment;
  const { seq, ack, urgent } = headerOf(sent, flow);
  const options = optionsOf(sent).map((bytes) => optionText(bytes, flow, keys));
  const words = [
    markOf(sent.segment),
    flagLetters(flags) || '-',
    `${seq}:${seq + payload.length}(${payload.length})`,
    (flags & TCPHDR_ACK || ack > 0) && `ack ${ack}`,
    `win ${window}`,
    urgent > 0 && `urg ${urgent}`,
    options.length > 0 && `<${options.join(',')}>`,
  ];
  return ['>', ...words.filter(Boolean)].join(' ');
}
