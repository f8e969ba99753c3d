// A segment in words. Numbers are relative, as in Wireshark: a SYN is 0, and the first byte of data is 1.

import {
  type CapturedSegment,
  type DssMapping,
  formatEndpoint,
  get16,
  get32,
  isMptcpOption,
  mappingIn,
  type MptcpOption,
  mptcpOptionsOf,
  readMptcpOption,
  readUnusableCapable,
  RESET_REASONS,
  segmentLabels,
  seqDiff,
  TCPHDR_ACK,
  TCPHDR_SYN,
  TCPOPT_MSS,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  TCPOPT_WINDOW,
} from '@lab/wire';
import type { End } from './ends.ts';

const relative = (seq: number, start: number | null): number => seqDiff(seq, start ?? 0) >>> 0;

const span = (first: number, length: number): string =>
  length > 1 ? `${first}–${first + length - 1}` : `${first}`;

export const hex = (value: number | bigint, digits: number): string =>
  BigInt.asUintN(4 * digits, BigInt(value))
    .toString(16)
    .padStart(digits, '0');

export function mappingText({ subseq, data_seq, data_len, data_fin }: DssMapping, end: End): string {
  const [dsn, length] = [relative(data_seq, end.stream.idsn), data_len - Number(data_fin)];
  if (data_len === 0) return `seq ${subseq >>> 0}… → DSN ${dsn}… (infinite)`;
  return length === 0 ? `DSN ${dsn}` : `seq ${span(subseq >>> 0, length)} → DSN ${span(dsn, length)}`;
}

/** Leaves out what the numbers say, and the ACK flag where others say more. */
export function headlineOf(segment: CapturedSegment): string {
  const labels = segmentLabels(segment).filter((label) => !['DSS', 'DATA_ACK', 'DATA'].includes(label));
  if (segment.options.some((option) => readUnusableCapable(option))) labels.push('MP_CAPABLE');
  const { length } = segment;
  return (length > 0 ? [`${length} B`, ...labels.filter((label) => label !== 'ACK')] : labels).join(' ');
}

export function numbersOf(segment: CapturedSegment, end: End): string[] {
  const { flags, seq, ack_seq, length } = segment;
  const dss = mptcpOptionsOf(segment).find((option) => option.subtype === 'DSS');
  const start = relative(seq, end.isn);
  const [mapping] = mptcpOptionsOf(segment).flatMap(
    (option) => mappingIn(option, end.stream.idsn ?? 0) ?? [],
  );
  // Mostly a mapping covers just its own segment, and then the two starts say it all.
  const isOwn =
    length > 0 && mapping?.subseq === (start | 0) && mapping.data_len - Number(mapping.data_fin) === length;
  return [
    ...(isOwn
      ? [`seq ${start} → DSN ${relative(mapping.data_seq, end.stream.idsn)}`]
      : [length > 0 ? `seq ${span(start, length)}` : '', mapping ? mappingText(mapping, end) : '']),
    flags & TCPHDR_ACK && !(flags & TCPHDR_SYN) ? `ack ${relative(ack_seq, end.irs)}` : '',
    dss && dss.data_ack !== null ? `DATA_ACK ${relative(dss.data_ack, end.peer.stream.idsn)}` : '',
  ].filter(Boolean);
}

function valueText(name: string, value: unknown): string {
  if (typeof value === 'boolean') return value ? name : '';
  if (value instanceof Uint8Array) return `${name} ${Array.from(value, (byte) => hex(byte, 2)).join('')}`;
  if (typeof value === 'bigint') return `${name} ${hex(value, 16)}`;
  if (name === 'csum' && value !== null) return `checksum ${hex(value as number, 4)}`;
  if (name === 'token' || name === 'nonce') return `${name} ${hex(value as number, 8)}`;
  return value === null || name === 'subtype' || name === 'step' ? '' : `${name} ${value}`;
}

function mptcpFields(option: MptcpOption, end: End): [string, string][] {
  const list = (items: string[]): string => items.filter(Boolean).join(', ');
  if (option.subtype === 'MP_TCPRST')
    return [
      [
        option.subtype,
        list([
          RESET_REASONS[option.reason] ?? `reason ${option.reason}`,
          valueText('transient', option.transient),
        ]),
      ],
    ];
  if (option.subtype !== 'DSS') {
    const { data, ...values } = { data: undefined, ...option };
    return [
      [
        option.subtype,
        list(Object.entries({ ...values, ...data }).map(([name, value]) => valueText(name, value))),
      ],
    ];
  }
  const { data_ack, mapping } = option;
  const fields: [string, string][] = [];
  if (mapping) {
    const checksum = mapping.csum === null ? '' : `checksum ${hex(mapping.csum, 4)}`;
    const text = `${mappingText(mapping, end)} (raw ${mapping.data_seq >>> 0})`;
    fields.push(['DSS', list([text, mapping.data_fin ? 'DATA_FIN' : '', checksum])]);
  }
  if (data_ack !== null) fields.push(['DATA_ACK', withRaw(data_ack, end.peer.stream.idsn)]);
  return fields;
}

const withRaw = (seq: number, start: number | null): string => `${relative(seq, start)} (raw ${seq >>> 0})`;

function optionFields(option: Uint8Array, end: End): [string, string][] {
  const [kind, length] = option;
  const mptcp = isMptcpOption(option) && readMptcpOption(option, 0);
  if (mptcp) return mptcpFields(mptcp, end);
  const unusable = readUnusableCapable(option);
  if (unusable) {
    const { namesAnother, ...capable } = unusable;
    const algorithm = `${namesAnother ? 'unknown' : 'none'} (flags ${hex(option[3], 2)})`;
    return [...mptcpFields(capable, end), ['algorithm', algorithm]];
  }
  if (kind === TCPOPT_MSS && length === 4) return [['MSS', `${get16(option, 2)}`]];
  if (kind === TCPOPT_WINDOW && length === 3) return [['window scale', `${option[2]}`]];
  if (kind === TCPOPT_SACK_PERM) return [['SACK', 'permitted']];
  if (kind === TCPOPT_TIMESTAMP && length === 10)
    return [['timestamp', `${get32(option, 2) >>> 0}, echo ${get32(option, 6) >>> 0}`]];
  if (kind !== TCPOPT_SACK) return [[`option ${kind}`, `${length} bytes`]];
  const blocks = Array.from({ length: (length - 2) >> 3 }, (_, block) => {
    const [left, right] = [get32(option, 2 + 8 * block), get32(option, 6 + 8 * block)];
    return span(relative(left, end.irs), seqDiff(right, left));
  });
  return [['SACK', blocks.join(', ')]];
}

/** MPTCP's options come first, since they are what a reader has come for. */
export function fieldsOf(segment: CapturedSegment, end: End): [string, string][] {
  const { saddr, source, daddr, dest, flags, seq, ack_seq, window, options, payload, length } = segment;
  const [mptcp, others] = [true, false].map((wanted) =>
    options
      .filter((option) => isMptcpOption(option) === wanted)
      .flatMap((option) => optionFields(option, end)),
  );
  const fields: [string, string][] = [
    ...mptcp,
    ['seq', withRaw(seq, end.isn)],
    ['ack', flags & TCPHDR_ACK ? withRaw(ack_seq, end.irs) : 'none'],
    ['flags', segmentLabels({ ...segment, options: [], payload: payload.subarray(0, 0) }).join(' ')],
    ['payload', `${length} B${payload.length < length ? `, of which ${payload.length} were captured` : ''}`],
    ['from', formatEndpoint(saddr, source)],
    ['to', formatEndpoint(daddr, dest)],
    ['window', `${window}`],
  ];
  return [...fields, ...others];
}
