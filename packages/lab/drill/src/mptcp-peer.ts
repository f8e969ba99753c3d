// The MPTCP half of a scripted peer: it fills in keys, tokens, HMACs and checksums, and checks the host's.

import { InputError } from '@lab/input';
import {
  csum_partial,
  deriveKey,
  dssChecksum,
  type DssMapping,
  joinHmac,
  type MptcpKey,
  type MptcpOption,
  mptcpOptionsOf,
  RESET_REASONS,
  sameBytes,
  type Segment,
  seqAdd,
  seqDiff,
  TCPHDR_ACK,
  TCPHDR_SYN,
} from '@lab/wire';
import type { ScriptSegment } from './segment.ts';

const PEER_KEY = 0x0123456789abcdefn;
const PEER_NONCE = 0x5c819700;

/** What it must remember of a subflow. */
interface Subflow {
  hostNonce: number;
}

const low = (key: MptcpKey): number => Number(BigInt.asIntN(32, key.idsn));

/** The peer's data: a to z over and over, by position in its subflow. */
export const letters = (seq: number, length: number): Uint8Array =>
  Uint8Array.from({ length }, (_, i) => 97 + ((seq + i + 25) % 26));

export class MptcpPeer {
  private hostKey: MptcpKey | null = null;
  private readonly peerKey: MptcpKey;

  constructor(private readonly version: number) {
    this.peerKey = deriveKey(PEER_KEY, version);
  }

  optionsFor(
    { mptcp, data_ack, mapping, len = 0 }: ScriptSegment,
    flow: Subflow,
    flags: number,
    seq: number,
  ): MptcpOption[] {
    const options =
      mptcp && mptcp !== 'none' && mptcp !== 'DSS' ? [this.signal(mptcp, flow, flags, len)] : [];
    if (typeof data_ack !== 'number' && !mapping) return options;
    const acked = typeof data_ack === 'number' ? seqAdd(low(this.key), data_ack) : null;
    return [
      ...options,
      { subtype: 'DSS', data_ack: acked, mapping: mapping ? this.mapping(mapping, seq, len) : null },
    ];
  }

  /** Adds the options of a segment from the host to its description. */
  describe(segment: Segment, flow: Subflow, actual: ScriptSegment, wrong: string[]): void {
    for (const option of mptcpOptionsOf(segment)) {
      if (option.subtype !== 'DSS') {
        actual.mptcp = option.subtype;
        if (!this.learn(option, flow)) wrong.push(`its ${option.subtype} has a wrong key, token or HMAC`);
        continue;
      }
      if (actual.mptcp === 'none') actual.mptcp = 'DSS';
      if (option.data_ack !== null) actual.data_ack = seqDiff(option.data_ack, low(this.peerKey));
      if (!option.mapping) continue;
      const { data_seq, subseq, data_len, data_fin } = option.mapping;
      actual.mapping = { data_seq: seqDiff(data_seq, low(this.key)), subseq, data_len, data_fin };
    }
  }

  private get key(): MptcpKey {
    if (!this.hostKey)
      throw new InputError("segment: the host's key is not known yet; first expect its MP_CAPABLE");
    return this.hostKey;
  }

  private mapping(spec: NonNullable<ScriptSegment['mapping']>, seq: number, len: number): DssMapping {
    const { data_fin = false, data_len = len + Number(data_fin) } = spec;
    const { subseq = data_fin && data_len === 1 ? 0 : seq, data_seq = subseq || seq } = spec;
    const dsn = BigInt.asUintN(64, this.peerKey.idsn + BigInt(data_seq));
    const mapping = { data_seq: Number(BigInt.asIntN(32, dsn)), subseq, data_len, data_fin, csum: 0 };
    const data = letters(subseq, Math.max(0, data_len - Number(data_fin)));
    mapping.csum =
      dssChecksum(mapping, Number(dsn >> 32n) | 0, csum_partial(data, 0, data.length)) ^
      (spec.bad_checksum ? 1 : 0);
    return mapping;
  }

  private signal(
    subtype: NonNullable<ScriptSegment['mptcp']>,
    flow: Subflow,
    flags: number,
    len: number,
  ): MptcpOption {
    const { version } = this;
    const step = flags & TCPHDR_SYN ? (flags & TCPHDR_ACK ? 'synack' : 'syn') : 'ack';
    switch (subtype) {
      case 'MP_CAPABLE':
        return {
          subtype,
          version,
          checksum: true,
          sender_key: step === 'syn' && version > 0 ? null : PEER_KEY,
          receiver_key: step === 'ack' ? this.key.key : null,
          data: step === 'ack' && version > 0 && len > 0 ? this.mapping({}, 1, len) : undefined,
        };
      case 'MP_JOIN': {
        const hmac = joinHmac(PEER_KEY, this.key.key, PEER_NONCE, flow.hostNonce, version);
        const common = { subtype, backup: false, addr_id: 0, nonce: PEER_NONCE };
        if (step === 'syn') return { ...common, step, token: this.key.token };
        return step === 'synack' ? { ...common, step, hmac: hmac.subarray(0, 8) } : { subtype, step, hmac };
      }
      case 'MP_FASTCLOSE':
        return { subtype, receiver_key: this.key.key };
      case 'MP_TCPRST':
        return { subtype, transient: false, reason: RESET_REASONS.indexOf('MPTCP-specific error') };
      case 'MP_FAIL':
        return { subtype, data_seq: BigInt.asUintN(64, this.key.idsn + 1n) };
      case 'MP_PRIO':
        return { subtype, backup: true, addr_id: null };
      default:
        throw new InputError(`segment: a script has one address, so it cannot inject ${subtype}`);
    }
  }

  /** False if the option does not fit the two keys. */
  private learn(option: MptcpOption, flow: Subflow): boolean {
    if (option.subtype === 'MP_CAPABLE' && option.sender_key !== null)
      this.hostKey = deriveKey(option.sender_key, option.version);
    if ('receiver_key' in option) return (option.receiver_key ?? PEER_KEY) === PEER_KEY;
    if (option.subtype !== 'MP_JOIN') return true;
    if (option.step !== 'ack') flow.hostNonce = option.nonce;
    if (option.step === 'syn') return option.token === this.peerKey.token;
    return sameBytes(
      option.hmac,
      joinHmac(this.key.key, PEER_KEY, flow.hostNonce, PEER_NONCE, this.version).subarray(
        0,
        option.hmac.length,
      ),
    );
  }
}
