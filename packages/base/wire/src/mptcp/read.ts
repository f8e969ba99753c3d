// From bytes to an MPTCP option.

import { IpAddress } from '../address.ts';
import { get16, get32, get64 } from '../bytes.ts';
import {
  ADD_ADDR_HMAC_SIZE,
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

function readCapable(bytes: Uint8Array, at: number, length: number): MpCapable | null {
  const version = bytes[at + 2] & 15;
  const flags = bytes[at + 3];
  if (!(version === 0 ? [12, 20] : [4, 12, 20, 22, 24]).includes(length)) return null;
  const capable: MpCapable = {
    subtype: 'MP_CAPABLE',
    version,
    checksum: (flags & CHECKSUM_REQUIRED) !== 0,
    sender_key: length >= 12 ? get64(bytes, at + 4) : null,
    receiver_key: length >= 20 ? get64(bytes, at + 12) : null,
  };
  if (version > 0 && flags & DENY_JOIN_ID0) capable.deny_join_id0 = true;
  if (length > 20)
    capable.data = { data_len: get16(bytes, at + 20), csum: length === 24 ? get16(bytes, at + 22) : null };
  return capable;
}

/**
 * An MP_CAPABLE that is well formed but for naming no algorithm that we have. A host must ignore it, so
 * `readMptcpOption` does. `namesAnother` is false if it names none at all.
 */
export function readUnusableCapable(option: Uint8Array): (MpCapable & { namesAnother: boolean }) | null {
  const flags = option[3];
  if (option[0] !== TCPOPT_MPTCP || SUBTYPES[option[2] >> 4] !== 'MP_CAPABLE' || flags & HMAC_SHA)
    return null;
  const capable = readCapable(option, 0, option[1]);
  if (!capable) return null;
  // The other flags are kept for algorithms, or for an extension that may give them all a new meaning.
  const taken = CHECKSUM_REQUIRED | (capable.version > 0 ? DENY_JOIN_ID0 : 0);
  return { ...capable, namesAnother: (flags & ~taken) !== 0 };
}

function readDss(bytes: Uint8Array, at: number, length: number): Dss | null {
  const flags = bytes[at + 3];
  const ackEnd = at + 4 + (flags & DSS_ACK ? (flags & DSS_ACK_64 ? 8 : 4) : 0);
  const seqEnd = ackEnd + (flags & DSS_MAPPING ? (flags & DSS_MAPPING_64 ? 8 : 4) : 0);
  const rest = at + length - seqEnd;
  if (flags & DSS_MAPPING ? rest !== 6 && rest !== 8 : rest !== 0) return null;
  const dss: Dss = {
    subtype: 'DSS',
    data_ack: flags & DSS_ACK ? get32(bytes, ackEnd - 4) : null,
    mapping: null,
  };
  if (flags & DSS_MAPPING) {
    dss.mapping = {
      data_seq: get32(bytes, seqEnd - 4),
      subseq: get32(bytes, seqEnd),
      data_len: get16(bytes, seqEnd + 4),
      data_fin: (flags & DSS_FIN) !== 0,
      csum: rest === 8 ? get16(bytes, seqEnd + 6) : null,
    };
  }
  if (ackEnd - at === 12 || seqEnd - ackEnd === 8) {
    dss.wide = {
      data_ack: ackEnd - at === 12 ? get64(bytes, at + 4) : null,
      data_seq: seqEnd - ackEnd === 8 ? get64(bytes, ackEnd) : null,
    };
  }
  return dss;
}

/**
 * Version 0 has the IP version where version 1 has three reserved bits and the echo flag. An odd number there is an
 * echo, and only an announcement of version 1 is long enough for an HMAC.
 */
function readAddAddr(bytes: Uint8Array, at: number, length: number): AddAddr | null {
  const nibble = bytes[at + 2] & 15;
  const echo = (nibble & ADDR_ECHO) !== 0;
  const signed = !echo && [16, 18, 28, 30].includes(length);
  const end = at + length - (signed ? ADD_ADDR_HMAC_SIZE : 0);
  const family = !echo && !signed ? nibble : end - at < 20 ? 4 : 6;
  const portSize = end - at - 4 - (family === 4 ? 4 : 16);
  if ((family !== 4 && family !== 6) || (portSize !== 0 && portSize !== 2)) return null;
  return {
    subtype: 'ADD_ADDR',
    addr_id: bytes[at + 3],
    address: IpAddress.read(family, bytes, at + 4),
    port: portSize ? get16(bytes, end - 2) : null,
    ...(signed && { hmac: bytes.slice(end, at + length) }),
    ...(echo && { echo: true }),
  };
}

function readJoin(bytes: Uint8Array, at: number, length: number): MpJoin | null {
  const subtype = 'MP_JOIN';
  if (length === 24) return { subtype, step: 'ack', hmac: bytes.slice(at + 4, at + 24) };
  const common = {
    backup: (bytes[at + 2] & 1) !== 0,
    addr_id: bytes[at + 3],
    nonce: get32(bytes, at + length - 4),
  };
  if (length === 12) return { subtype, step: 'syn', ...common, token: get32(bytes, at + 4) };
  if (length === 16) return { subtype, step: 'synack', ...common, hmac: bytes.slice(at + 4, at + 12) };
  return null;
}

/** The option whose kind byte is at `at`; null if it is malformed or unknown. */
export function readMptcpOption(bytes: Uint8Array, at: number): MptcpOption | null {
  const length = bytes[at + 1];
  if (length < 3) return null;
  const subtype: MptcpOption['subtype'] | undefined = SUBTYPES[bytes[at + 2] >> 4];
  const nibble = bytes[at + 2] & 15;
  switch (subtype) {
    case 'MP_CAPABLE':
      return bytes[at + 3] & HMAC_SHA ? readCapable(bytes, at, length) : null;
    case 'MP_JOIN':
      return readJoin(bytes, at, length);
    case 'DSS':
      return readDss(bytes, at, length);
    case 'ADD_ADDR':
      return readAddAddr(bytes, at, length);
    case 'REMOVE_ADDR':
      return length > 3 ? { subtype, addr_ids: [...bytes.subarray(at + 3, at + length)] } : null;
    case 'MP_PRIO':
      if (length > 4) return null;
      return { subtype, backup: (nibble & 1) !== 0, addr_id: length === 4 ? bytes[at + 3] : null };
    case 'MP_FAIL':
      return length === 12 ? { subtype, data_seq: get64(bytes, at + 4) } : null;
    case 'MP_FASTCLOSE':
      return length === 12 ? { subtype, receiver_key: get64(bytes, at + 4) } : null;
    case 'MP_TCPRST':
      return length === 4 ? { subtype, transient: (nibble & 1) !== 0, reason: bytes[at + 3] } : null;
    default:
      return null;
  }
}
