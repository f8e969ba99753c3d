// From an MPTCP option to bytes.

import { put16, put32, put64 } from '../bytes.ts';
import { TCPOPT_NOP } from '../tcp.ts';
import {
  type AddAddr,
  ADDR_ECHO,
  CHECKSUM_REQUIRED,
  DENY_JOIN_ID0,
  type Dss,
  DSS_ACK,
  DSS_ACK_64,
  DSS_FIN,
  DSS_MAPPING,
  DSS_MAPPING_64,
  HMAC_SHA,
  type MpCapable,
  type MpJoin,
  type MptcpOption,
  SUBTYPES,
  TCPOPT_MPTCP,
} from './options.ts';

const dataAckSize = ({ data_ack, data_ack_high }: Dss): number =>
  data_ack === null ? 0 : data_ack_high === undefined ? 4 : 8;

const dataSeqSize = ({ data_seq_high }: Dss): number => (data_seq_high === undefined ? 4 : 8);

function optionLength(option: MptcpOption): number {
  switch (option.subtype) {
    case 'MP_CAPABLE':
      if (option.data) return option.data.csum === null ? 22 : 24;
      return option.sender_key === null ? 4 : option.receiver_key === null ? 12 : 20;
    case 'MP_JOIN':
      return { syn: 12, synack: 16, ack: 24 }[option.step];
    case 'DSS':
      return (
        4 +
        dataAckSize(option) +
        (option.mapping ? dataSeqSize(option) + (option.mapping.csum === null ? 6 : 8) : 0)
      );
    case 'ADD_ADDR':
      return 4 + option.address.size + (option.port === null ? 0 : 2) + (option.hmac?.length ?? 0);
    case 'REMOVE_ADDR':
      return 3 + option.addr_ids.length;
    case 'MP_PRIO':
      return option.addr_id === null ? 3 : 4;
    case 'MP_FAIL':
    case 'MP_FASTCLOSE':
      return 12;
    case 'MP_TCPRST':
      return 4;
  }
}

/** The room that an option takes, padded to whole words. */
export const mptcpOptionSize = (option: MptcpOption): number => (optionLength(option) + 3) & ~3;

function writeCapable(bytes: Uint8Array, at: number, capable: MpCapable): void {
  const { version, checksum, deny_join_id0, sender_key, receiver_key, data } = capable;
  bytes[at + 2] |= version;
  bytes[at + 3] = HMAC_SHA | (checksum ? CHECKSUM_REQUIRED : 0) | (deny_join_id0 ? DENY_JOIN_ID0 : 0);
  if (sender_key !== null) put64(bytes, at + 4, sender_key);
  if (receiver_key !== null) put64(bytes, at + 12, receiver_key);
  if (data) put16(bytes, at + 20, data.data_len);
  if (data && data.csum !== null) put16(bytes, at + 22, data.csum);
}

function writeAddAddr(bytes: Uint8Array, at: number, { addr_id, address, port, hmac, echo }: AddAddr): void {
  bytes[at + 2] |= hmac ? 0 : echo ? ADDR_ECHO : address.version;
  bytes[at + 3] = addr_id;
  address.write(bytes, at + 4);
  if (port !== null) put16(bytes, at + 4 + address.size, port);
  if (hmac) bytes.set(hmac, at + 4 + address.size + (port === null ? 0 : 2));
}

function writeDss(bytes: Uint8Array, at: number, dss: Dss): void {
  const { data_ack, data_ack_high, data_seq_high, mapping } = dss;
  let start = at + 4 + dataAckSize(dss);
  bytes[at + 3] =
    (data_ack === null ? 0 : DSS_ACK) | (mapping ? DSS_MAPPING : 0) | (mapping?.data_fin ? DSS_FIN : 0);
  if (data_ack !== null) put32(bytes, start - 4, data_ack);
  if (data_ack !== null && data_ack_high !== undefined) {
    bytes[at + 3] |= DSS_ACK_64;
    put32(bytes, at + 4, data_ack_high);
  }
  if (!mapping) return;
  if (data_seq_high !== undefined) {
    bytes[at + 3] |= DSS_MAPPING_64;
    put32(bytes, start, data_seq_high);
    start += 4;
  }
  put32(bytes, start, mapping.data_seq);
  put32(bytes, start + 4, mapping.subseq);
  put16(bytes, start + 8, mapping.data_len);
  if (mapping.csum !== null) put16(bytes, start + 10, mapping.csum);
}

function writeJoin(bytes: Uint8Array, at: number, join: MpJoin): void {
  if (join.step === 'syn') put32(bytes, at + 4, join.token);
  else bytes.set(join.hmac, at + 4);
  if (join.step === 'ack') return;
  bytes[at + 2] |= Number(join.backup);
  bytes[at + 3] = join.addr_id;
  put32(bytes, at + optionLength(join) - 4, join.nonce);
}

/** Writes an option and its padding. Returns where the next one goes. */
export function writeMptcpOption(bytes: Uint8Array, at: number, option: MptcpOption): number {
  const length = optionLength(option);
  put32(bytes, at, (TCPOPT_MPTCP << 24) | (length << 16) | (SUBTYPES.indexOf(option.subtype) << 12));
  switch (option.subtype) {
    case 'MP_CAPABLE':
      writeCapable(bytes, at, option);
      break;
    case 'MP_JOIN':
      writeJoin(bytes, at, option);
      break;
    case 'DSS':
      writeDss(bytes, at, option);
      break;
    case 'ADD_ADDR':
      writeAddAddr(bytes, at, option);
      break;
    case 'REMOVE_ADDR':
      bytes.set(option.addr_ids, at + 3);
      break;
    case 'MP_PRIO':
      bytes[at + 2] |= Number(option.backup);
      bytes[at + 3] = option.addr_id ?? 0;
      break;
    case 'MP_FAIL':
      put64(bytes, at + 4, option.data_seq);
      break;
    case 'MP_FASTCLOSE':
      put64(bytes, at + 4, option.receiver_key);
      break;
    case 'MP_TCPRST':
      bytes[at + 2] |= Number(option.transient);
      bytes[at + 3] = option.reason;
  }
  let end = at + length;
  while ((end - at) & 3) bytes[end++] = TCPOPT_NOP;
  return end;
}
