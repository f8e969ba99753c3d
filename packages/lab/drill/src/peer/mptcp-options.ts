// The fields of the MPTCP options that a script writes. What it leaves out is filled in for the peer. For the host it
// may have any value, unless it follows from the keys.

import {
  addAddrHmac,
  ADDR_ECHO,
  CHECKSUM_REQUIRED,
  csum_partial,
  DSS_ACK,
  DSS_ACK_64,
  DSS_FIN,
  DSS_MAPPING,
  DSS_MAPPING_64,
  dssChecksum,
  joinHmac,
  type MptcpOption,
  mptcpOptionsOf,
  type Segment,
  SUBTYPES,
  TCPOPT_MPTCP,
} from '@lab/wire';
import type {
  AddAddressSpec,
  CapableSpec,
  DataNumber,
  DssSpec,
  Hmac,
  MptcpSpec,
} from '../language/syntax.ts';
import { type Addresses, bytesOf, type Side } from './addresses.ts';
import { type Field, fieldOf, numberOf, option } from './fields.ts';
import type { Flow } from './flow.ts';
import { type Keys, low32 } from './keys.ts';

/** The packet that an option is in. */
export interface Setting {
  flow: Flow;
  keys: Keys;
  addresses: Addresses;
  isSyn: boolean;
  len: number;
  /** What the host has sent; null if the packet is the peer's. */
  sent: Segment | null;
  /** The peer's data, by its place in the subflow. */
  data(subseq: number, length: number): Uint8Array;
}

const senderOf = ({ sent }: Setting): Side => (sent ? 'host' : 'peer');
const receiverOf = ({ sent }: Setting): Side => (sent ? 'peer' : 'host');

const mptcp = (subtype: MptcpOption['subtype'], nibble: number, ...fields: Field[]): Field[] =>
  option(TCPOPT_MPTCP, [1, (SUBTYPES.indexOf(subtype) << 4) | nibble], ...fields);

/** The checksum of a mapping of the peer's. */
function checksumOf(at: Setting, dsn: bigint, subseq: number, data_len: number, data_fin: boolean): number {
  const data = at.data(subseq, Math.max(0, data_len - Number(data_fin)));
  const mapping = { data_seq: low32(dsn), subseq, data_len, data_fin, csum: 0 };
  return dssChecksum(mapping, low32(dsn >> 32n), csum_partial(data, 0, data.length));
}

function capable(spec: CapableSpec, at: Setting): Field[] {
  const { version, flags, dataLength, checksum } = spec;
  const fields = at.keys.inCapable(spec, senderOf(at), at.flow, at.isSyn).map((key): Field => [8, key]);
  if (dataLength !== null) {
    fields.push([2, dataLength]);
    const sum = at.sent ? null : checksumOf(at, at.keys.of('peer').idsn + 1n, 1, dataLength, false);
    if (typeof checksum === 'number') fields.push([2, checksum]);
    else if (checksum === null && flags & CHECKSUM_REQUIRED) fields.push([2, sum]);
    if (!at.sent) at.keys.peerNext = at.flow.nextSubseq = 1 + at.len;
  }
  return mptcp('MP_CAPABLE', version, [1, flags], ...fields);
}

/** A number in the data of `owner`. `usual` is for a packet of the peer's that gives none. */
function dataNumber({ key, offset }: DataNumber, owner: Side, usual: number, at: Setting): bigint | null {
  if (at.sent && offset === null) return null;
  return (key === null ? at.keys.of(owner) : at.keys.find(key)).idsn + (offset ?? BigInt(usual));
}

function dss(spec: DssSpec, at: Setting): Field[] {
  const { ack, seq, fin, checksum } = spec;
  const { keys, flow, sent } = at;
  const fields: Field[] = [];
  let flags = fin ? DSS_FIN : 0;
  if (ack) {
    flags |= DSS_ACK | (ack.size === 8 ? DSS_ACK_64 : 0);
    fields.push([ack.size, dataNumber(ack, receiverOf(at), keys.hostNext, at)]);
  }
  if (seq) {
    flags |= DSS_MAPPING | (seq.size === 8 ? DSS_MAPPING_64 : 0);
    const dsn = dataNumber(seq, senderOf(at), keys.peerNext, at);
    const subseq = spec.subseq ?? (sent ? null : flow.nextSubseq);
    const length = spec.length ?? (sent ? null : at.len + Number(fin));
    fields.push([seq.size, dsn], [4, subseq], [2, length]);
    if (typeof checksum === 'number') fields.push([2, checksum]);
    else if (checksum !== 'none')
      fields.push([
        2,
        sent ? null : checksumOf(at, dsn ?? 0n, subseq ?? 0, length ?? 0, fin) ^ Number(checksum === 'wrong'),
      ]);
  }
  if (!sent) {
    keys.peerNext += at.len + Number(fin);
    flow.nextSubseq += at.len + Number(fin);
  }
  return mptcp('DSS', 0, [1, flags], ...fields);
}

function hmacOf(hmac: Hmac, size: number, at: Setting): Field {
  if (typeof hmac === 'bigint') return [size, hmac];
  const { keys, flow } = at;
  // The tools take the connection's keys whatever they are called, so some scripts name keys that there are not.
  const [own, other] = hmac?.every((name) => keys.isNamed(name))
    ? hmac.map((name) => keys.find(name))
    : [keys.of(senderOf(at)), keys.of(receiverOf(at))];
  const [first, second] = at.sent ? [flow.hostNonce, flow.peerNonce] : [flow.peerNonce, flow.hostNonce];
  return fieldOf(joinHmac(own.key, other.key, first, second, keys.version).subarray(0, size));
}

/** Neither tool looks at the address id of a join that the host sends, and scripts give ones that no host would. */
function join(spec: MptcpSpec & { kind: 'mp_join_syn' | 'mp_join_syn_ack' }, at: Setting): Field[] {
  const { keys, flow, sent } = at;
  if (!sent) flow.peerNonce = spec.nonce ?? flow.peerNonce;
  const tokenOf = (token: number | string | null): number =>
    typeof token === 'number' ? token : (token === null ? keys.of(receiverOf(at)) : keys.find(token)).token;
  const proof: Field = spec.kind === 'mp_join_syn' ? [4, tokenOf(spec.token)] : hmacOf(spec.hmac, 8, at);
  return mptcp('MP_JOIN', spec.backup, [1, sent ? null : (spec.id ?? 0)], proof, [
    4,
    sent ? null : flow.peerNonce,
  ]);
}

function addAddress({ id, address: named, port, hmac, echo }: AddAddressSpec, at: Setting): Field[] {
  const { keys, addresses, sent } = at;
  const owner = echo ? receiverOf(at) : senderOf(at);
  const live = sent && mptcpOptionsOf(sent).find((found) => found.subtype === 'ADD_ADDR');
  if (named && live && !echo) addresses.learn(named, live.address);
  const address = named ? addresses.resolve(named, owner) : (live?.address ?? addresses[owner]);
  const addr_id = id ?? live?.addr_id ?? 1;
  const fields: Field[] = [[1, addr_id], fieldOf(bytesOf(address))];
  if (port !== null) fields.push([2, port]);
  if (hmac !== null) {
    const [own, other] = [keys.of(senderOf(at)).key, keys.of(receiverOf(at)).key];
    const right = addAddrHmac(own, other, { subtype: 'ADD_ADDR', addr_id, address, port });
    fields.push([8, hmac === 'auto' ? numberOf(right) : hmac]);
  }
  return mptcp('ADD_ADDR', keys.version === 0 ? address.version : echo ? ADDR_ECHO : 0, ...fields);
}

export function mptcpFields(spec: MptcpSpec, at: Setting): Field[] {
  switch (spec.kind) {
    case 'mp_capable':
      return capable(spec, at);
    case 'mp_join_syn':
    case 'mp_join_syn_ack':
      return join(spec, at);
    case 'mp_join_ack':
      return mptcp('MP_JOIN', 0, [1, 0], hmacOf(spec.hmac, 20, at));
    case 'dss':
      return dss(spec, at);
    case 'add_address':
      return addAddress(spec, at);
    case 'remove_address':
      return mptcp('REMOVE_ADDR', 0, ...spec.ids.map((id): Field => [1, id]));
    case 'mp_prio':
      return spec.id === null ? mptcp('MP_PRIO', spec.backup) : mptcp('MP_PRIO', spec.backup, [1, spec.id]);
    case 'mp_fail': {
      const seq = dataNumber(spec.seq ?? { size: 8, key: null, offset: null }, receiverOf(at), 1, at);
      return mptcp('MP_FAIL', 0, [1, 0], [8, seq]);
    }
    case 'mp_fastclose': {
      const { key } = spec.key ? at.keys.find(spec.key.value ?? spec.key.name) : at.keys.of(receiverOf(at));
      return mptcp('MP_FASTCLOSE', 0, [1, 0], [8, key + spec.offset]);
    }
    case 'mp_reset':
      return mptcp('MP_TCPRST', Number(spec.transient), [1, spec.reason]);
  }
}
