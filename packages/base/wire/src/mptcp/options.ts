// The MPTCP options of RFC 6824 (version 0) and RFC 8684 (version 1), section 3: TCP option 30, with a subtype.

import type { IpAddress } from '../address.ts';

export const TCPOPT_MPTCP = 30;

/** Maps `data_len` bytes of a subflow to the connection's sequence space. A length of 0 is infinite. */
export interface DssMapping {
  /** The low 32 bits. */
  data_seq: number;
  /** Relative to the subflow's initial sequence number. */
  subseq: number;
  /** Counts a DATA_FIN as one. */
  data_len: number;
  data_fin: boolean;
  csum: number | null;
}

export interface MpCapable {
  subtype: 'MP_CAPABLE';
  version: number;
  checksum: boolean;
  /** A SYN of version 1 has none. */
  sender_key: bigint | null;
  /** Only on the third ACK. */
  receiver_key: bigint | null;
  /** Version 1: the sender takes no joins at the address and port of this subflow. */
  deny_join_id0?: boolean;
  /** Version 1: it stands for a mapping of the connection's first bytes. */
  data?: Pick<DssMapping, 'data_len' | 'csum'>;
}

export type MpJoin = { subtype: 'MP_JOIN' } & (
  | { step: 'syn'; backup: boolean; addr_id: number; token: number; nonce: number }
  | { step: 'synack'; backup: boolean; addr_id: number; hmac: Uint8Array; nonce: number }
  | { step: 'ack'; hmac: Uint8Array }
);

export interface Dss {
  subtype: 'DSS';
  /** The low 32 bits. */
  data_ack: number | null;
  mapping: DssMapping | null;
  /** For writing: the high 32 bits, which make the DATA_ACK one of 64. */
  data_ack_high?: number;
  /** For writing: the same for the mapping's data sequence number. */
  data_seq_high?: number;
  /** For reading: the whole numbers, of those that came with 64 bits. */
  wide?: { data_ack: bigint | null; data_seq: bigint | null };
}

export interface AddAddr {
  subtype: 'ADD_ADDR';
  addr_id: number;
  address: IpAddress;
  port: number | null;
  /** In version 1 an announcement has an HMAC, and its answer is an echo. Version 0 has neither. */
  hmac?: Uint8Array;
  echo?: boolean;
}

/** Why a subflow is reset, by the code that MP_TCPRST has for it. */
export const RESET_REASONS = [
  'unspecified',
  'MPTCP-specific error',
  'lack of resources',
  'administratively prohibited',
  'too much outstanding data',
  'unacceptable performance',
  'middlebox interference',
] as const;
export type ResetReason = (typeof RESET_REASONS)[number];

export type MptcpOption =
  | MpCapable
  | MpJoin
  | Dss
  | AddAddr
  | { subtype: 'REMOVE_ADDR'; addr_ids: number[] }
  | { subtype: 'MP_PRIO'; backup: boolean; addr_id: number | null }
  | { subtype: 'MP_FAIL'; data_seq: bigint }
  | { subtype: 'MP_FASTCLOSE'; receiver_key: bigint }
  | { subtype: 'MP_TCPRST'; transient: boolean; reason: number };

/** The mapping that an option has, or that it stands for. `idsn` is the low half of its sender's. */
export function mappingIn(option: MptcpOption, idsn: number): DssMapping | null {
  if (option.subtype === 'DSS') return option.mapping;
  if (option.subtype !== 'MP_CAPABLE' || !option.data) return null;
  return {
    data_seq: (idsn + 1) | 0,
    subseq: 1,
    data_len: option.data.data_len,
    data_fin: false,
    csum: option.data.csum,
  };
}

export const SUBTYPES = [
  'MP_CAPABLE',
  'MP_JOIN',
  'DSS',
  'ADD_ADDR',
  'REMOVE_ADDR',
  'MP_PRIO',
  'MP_FAIL',
  'MP_FASTCLOSE',
  'MP_TCPRST',
] as const;

export const CHECKSUM_REQUIRED = 0x80;
export const DENY_JOIN_ID0 = 0x20;
/** Flag B of MP_CAPABLE, which announces an extension that is yet to be defined. */
export const EXTENSIBILITY = 0x40;
/** SHA-1 in version 0, and SHA-256 in version 1. */
export const HMAC_SHA = 0x01;
export const ADDR_ECHO = 0x01;
export const ADD_ADDR_HMAC_SIZE = 8;

export const DSS_ACK = 0x01;
export const DSS_ACK_64 = 0x02;
export const DSS_MAPPING = 0x04;
export const DSS_MAPPING_64 = 0x08;
export const DSS_FIN = 0x10;
