// Between the segments of a `Script`, which leave out all that follows from those before, and the peer's packets.

import {
  get16,
  type MptcpOption,
  mptcpOptionsOf,
  RESET_REASONS,
  type Segment,
  seqDiff,
  seqMax,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_SYN,
  TCPOPT_MSS,
  TCPOPT_SACK,
} from '@lab/wire';
import type { DataNumber, DssSpec, MptcpSpec, TcpOption, TcpPacket } from './language/syntax.ts';
import type { Addresses } from './peer/addresses.ts';
import { Flow } from './peer/flow.ts';
import { low32 } from './peer/keys.ts';
import { flagBits, flagLetters, sackBlocks } from './peer/notation.ts';
import { Peer } from './peer/peer.ts';
import type { ScriptSegment } from './segment.ts';
import { refuse } from './verdicts.ts';

const [PEER_ISN, PEER_PORT, HOST_PORT] = [1_000_000, 40000, 80];
/** The flags of an MP_CAPABLE that asks for checksums. */
const WITH_CHECKSUMS = 0x81;

/** A flow that knows, in relative numbers, where each side goes on. */
class CountedFlow extends Flow {
  override peerIsn = PEER_ISN;
  peerNext = 0;
  hostNext = 0;
}

/** The peer's data: a to z over and over, by position in its subflow. */
const letters = (seq: number, length: number): Uint8Array =>
  Uint8Array.from({ length }, (_, i) => 97 + ((seq + i + 25) % 26));

const dataNumber = (offset: number, size: 4 | 8 = 4): DataNumber => ({
  size,
  key: null,
  offset: BigInt(offset),
});

function dssOf({ data_ack, mapping, len = 0 }: ScriptSegment, seq: number): DssSpec {
  const { data_fin: fin = false, data_len: length = len + Number(fin), bad_checksum } = mapping ?? {};
  const { subseq = fin && length === 1 ? 0 : seq, data_seq = subseq || seq } = mapping ?? {};
  const ack = typeof data_ack === 'number' ? dataNumber(data_ack) : null;
  const checksum = bad_checksum ? 'wrong' : null;
  return { kind: 'dss', ack, seq: mapping ? dataNumber(data_seq) : null, subseq, length, checksum, fin };
}

/** One step of a join, with the token or the HMAC that follows from the keys. */
function joinOf(step: 'syn' | 'synack' | 'ack', backup: number): MptcpSpec {
  if (step === 'ack') return { kind: 'mp_join_ack', hmac: null };
  const common = { backup, id: 0, nonce: null };
  return step === 'syn'
    ? { kind: 'mp_join_syn', token: null, ...common }
    : { kind: 'mp_join_syn_ack', hmac: null, ...common };
}

export class Conversation {
  private readonly flows: CountedFlow[] = [];
  private readonly peer: Peer;

  /** The peer speaks this version of MPTCP. */
  constructor(addresses: Addresses, version: number) {
    this.peer = new Peer(addresses, version, letters);
  }

  /** The peer offers an MSS and SACK, but neither timestamps nor a window scale. */
  build(spec: ScriptSegment): Uint8Array {
    const { flags = '.', subflow = 0, mptcp = 'none' } = spec;
    const { host, peer } = this.peer.addresses;
    const ports = { hostPort: HOST_PORT, peerPort: PEER_PORT + subflow };
    const flow = (this.flows[subflow] ??= Object.assign(new CountedFlow(host, peer), ports));
    const isSyn = flags.includes('S');
    const {
      len = 0,
      seq = isSyn ? 0 : flow.peerNext,
      ack = flow.hostNext,
      mss = 1460,
      window = 65535,
    } = spec;
    flow.peerNext = Math.max(flow.peerNext, seq + len + Number(/[SF]/.test(flags)));

    const options: TcpOption[] = [];
    if (spec.sack) options.push({ kind: 'sack', blocks: spec.sack });
    if (isSyn) options.push({ kind: 'mss', value: mss }, { kind: 'sackOK' });
    if (mptcp !== 'none' && mptcp !== 'DSS') options.push(this.signal(mptcp, flags, len));
    if (typeof spec.data_ack === 'number' || spec.mapping) options.push(dssOf(spec, seq));
    const numbers = { seq: isSyn ? PEER_ISN + seq : seq, len, ack: flags.includes('.') ? ack : null, window };
    const plain = { mark: null, from: null, to: null, sock: null, urgent: null };
    const packet: TcpPacket = { kind: 'tcp', inbound: true, flags, options, ...numbers, ...plain };
    return this.peer.encode(packet, flow);
  }

  /** Takes note of a segment from the host, and says how it differs from what is wanted. */
  compare(segment: Segment, wanted: ScriptSegment): { actual: ScriptSegment; wrong: string[] } {
    const wrong: string[] = [];
    const actual = this.describe(segment, wrong);
    const check = (name: string, got: unknown, want: unknown): void => {
      if (JSON.stringify(got) !== JSON.stringify(want))
        wrong.push(`${name} is ${JSON.stringify(got)}, not ${JSON.stringify(want)}`);
    };
    for (const [key, want] of Object.entries(wanted) as [keyof ScriptSegment, unknown][]) {
      if (key === 'flags') check(key, actual.flags, flagLetters(flagBits(String(want))));
      else if (key !== 'mapping' || !want || !actual.mapping) check(key, actual[key] ?? null, want);
      else
        for (const [field, value] of Object.entries(want))
          check(`mapping.${field}`, actual.mapping[field as 'subseq'], value);
    }
    return { actual, wrong };
  }

  private signal(subtype: MptcpOption['subtype'], flags: string, len: number): MptcpSpec {
    const { keys } = this.peer;
    const { version } = keys;
    const step = flags.includes('S') ? (flags.includes('.') ? 'synack' : 'syn') : 'ack';
    switch (subtype) {
      case 'MP_CAPABLE': {
        const sides = (['peer', 'host'] as const).slice(
          0,
          step === 'ack' ? 2 : step === 'syn' && version > 0 ? 0 : 1,
        );
        const named = sides.map((side) => ({ name: side, value: keys.of(side).key }));
        const dataLength = step === 'ack' && version > 0 && len > 0 ? len : null;
        return {
          kind: 'mp_capable',
          dialect: 'v0',
          version,
          flags: WITH_CHECKSUMS,
          keys: named,
          dataLength,
          checksum: null,
        };
      }
      case 'MP_JOIN':
        return joinOf(step, 0);
      case 'MP_FASTCLOSE':
        return { kind: 'mp_fastclose', key: null, offset: 0n };
      case 'MP_TCPRST':
        return { kind: 'mp_reset', transient: false, reason: RESET_REASONS.indexOf('MPTCP-specific error') };
      case 'MP_FAIL':
        return { kind: 'mp_fail', seq: dataNumber(1, 8) };
      case 'MP_PRIO':
        return { kind: 'mp_prio', backup: 1, id: null };
      default:
        return refuse(`a script has one address, so it cannot inject ${subtype}`);
    }
  }

  private describe(segment: Segment, wrong: string[]): ScriptSegment {
    const { saddr, daddr, flags, window, payload, options } = segment;
    let subflow = this.flows.findIndex((known) => known?.has(segment));
    if (subflow < 0) subflow = this.flows.push(new CountedFlow(saddr, daddr).adopt(segment)) - 1;
    const flow = this.flows[subflow];
    this.peer.hear(segment, flow);
    const seq = seqDiff(segment.seq, flow.hostIsn);
    flow.hostNext = seqMax(flow.hostNext, seq + payload.length + (flags & (TCPHDR_SYN | TCPHDR_FIN) ? 1 : 0));

    const actual: ScriptSegment = {
      subflow,
      flags: flagLetters(flags),
      seq,
      len: payload.length,
      window,
      mptcp: 'none',
    };
    if (flags & TCPHDR_ACK) actual.ack = seqDiff(segment.ack_seq, PEER_ISN);
    for (const option of options) {
      if (option[0] === TCPOPT_MSS) actual.mss = get16(option, 2);
      if (option[0] === TCPOPT_SACK) actual.sack = sackBlocks(option, flow);
    }
    const { keys } = this.peer;
    for (const option of mptcpOptionsOf(segment)) {
      if (option.subtype !== 'DSS') {
        actual.mptcp = option.subtype;
        if (!this.fitsKeys(option, segment, flow))
          wrong.push(`its ${option.subtype} has a wrong key, token or HMAC`);
        continue;
      }
      if (actual.mptcp === 'none') actual.mptcp = 'DSS';
      if (option.data_ack !== null) actual.data_ack = seqDiff(option.data_ack, low32(keys.of('peer').idsn));
      if (!option.mapping) continue;
      const { data_seq, subseq, data_len, data_fin } = option.mapping;
      actual.mapping = {
        data_seq: seqDiff(data_seq, low32(keys.of('host').idsn)),
        subseq,
        data_len,
        data_fin,
      };
    }
    return actual;
  }

  private fitsKeys(option: MptcpOption, segment: Segment, flow: Flow): boolean {
    const { key } = this.peer.keys.of('peer');
    if ('receiver_key' in option) return (option.receiver_key ?? key) === key;
    if (option.subtype !== 'MP_JOIN') return true;
    return this.peer.finds(
      joinOf(option.step, Number(option.step !== 'ack' && option.backup)),
      segment,
      flow,
    );
  }
}
