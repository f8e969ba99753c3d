// What MPTCP derives from keys and data: tokens, initial sequence numbers, HMACs and checksums.

import { hmac } from '@noble/hashes/hmac.js';
import { sha1 } from '@noble/hashes/legacy.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { get32, get64, put16, put32, put64 } from '../bytes.ts';
import { csum_fold, halves } from '../checksum.ts';
import { ADD_ADDR_HMAC_SIZE, type AddAddr, type DssMapping } from './options.ts';

export interface MptcpKey {
  readonly key: bigint;
  /** Of MPTCP. It decides the hash. */
  readonly version: number;
  /** Names the connection in a join: the first 32 bits of the key's hash. */
  readonly token: number;
  /** The initial data sequence number: the last 64 bits of the key's hash. */
  readonly idsn: bigint;
}

const hashOf = (version: number): typeof sha1 | typeof sha256 => (version === 0 ? sha1 : sha256);

export function deriveKey(key: bigint, version: number): MptcpKey {
  const bytes = new Uint8Array(8);
  put64(bytes, 0, key);
  const digest = hashOf(version)(bytes);
  return { key, version, token: get32(digest, 0), idsn: get64(digest, digest.length - 8) };
}

function keyedHash(senderKey: bigint, receiverKey: bigint, message: Uint8Array, version: number): Uint8Array {
  const keys = new Uint8Array(16);
  put64(keys, 0, senderKey);
  put64(keys, 8, receiverKey);
  return hmac(hashOf(version), keys, message);
}

/** Proves that the sender of a join knows both keys (section 3.2). The third ACK has room for 20 bytes. */
export function joinHmac(
  senderKey: bigint,
  receiverKey: bigint,
  senderNonce: number,
  receiverNonce: number,
  version: number,
): Uint8Array {
  const nonces = new Uint8Array(8);
  put32(nonces, 0, senderNonce);
  put32(nonces, 4, receiverNonce);
  return keyedHash(senderKey, receiverKey, nonces, version).subarray(0, 20);
}

/** The same for an ADD_ADDR of version 1 (RFC 8684, section 3.4.1). Unlike a join, it keeps the last bytes. */
export function addAddrHmac(
  senderKey: bigint,
  receiverKey: bigint,
  { addr_id, address, port }: AddAddr,
): Uint8Array {
  const message = new Uint8Array(1 + address.size + 2);
  message[0] = addr_id;
  address.write(message, 1);
  put16(message, 1 + address.size, port ?? 0);
  return keyedHash(senderKey, receiverKey, message, 1).subarray(-ADD_ADDR_HMAC_SIZE);
}

/** The checksum of a mapping (section 3.3.1). It covers all 64 bits of the data sequence number. */
export const dssChecksum = (mapping: DssMapping, dataSeqHigh: number, payloadSum: number): number =>
  csum_fold(
    halves(dataSeqHigh) + halves(mapping.data_seq) + halves(mapping.subseq) + mapping.data_len + payloadSum,
  );
