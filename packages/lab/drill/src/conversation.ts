// Between a script's segments, with relative numbers and no keys, and real ones.

import { InputError } from '@lab/input';
import {
  get16,
  get32,
  type IpAddress,
  type MptcpOption,
  type Segment,
  seqAdd,
  seqDiff,
  seqMax,
  TCPHDR_ACK,
  TCPHDR_FIN,
  TCPHDR_SYN,
  TCPOPT_MSS,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  writeMptcpOption,
} from '@lab/wire';
import { letters, MptcpPeer } from './mptcp-peer.ts';
import { FLAGS, type ScriptSegment } from './segment.ts';

const [PEER_ISN, PEER_PORT, HOST_PORT] = [1_000_000, 40000, 80];

/** One TCP connection. `peerNext` and `hostNext` are relative. */
class Flow {
  hostIsn = 0;
  hostNonce = 0;
  peerNext = 0;
  hostNext = 0;

  constructor(
    readonly hostPort: number,
    readonly peerPort: number,
  ) {}
}

function optionBytes(option: MptcpOption): Uint8Array {
  const bytes = new Uint8Array(40);
  writeMptcpOption(bytes, 0, option);
  return bytes.subarray(0, bytes[1]);
}

function words(kind: number, values: number[]): Uint8Array {
  return Uint8Array.of(
    kind,
    2 + 4 * values.length,
    ...values.flatMap((value) => [value >> 24, value >> 16, value >> 8, value]),
  );
}

export class Conversation {
  private readonly flows: Flow[] = [];
  private readonly mptcp: MptcpPeer;

  /** The peer speaks this version of MPTCP. */
  constructor(
    private readonly host: IpAddress,
    private readonly peer: IpAddress,
    version: number,
  ) {
    this.mptcp = new MptcpPeer(version);
  }

  /** The peer offers an MSS and SACK, but neither timestamps nor a window scale. */
  build(spec: ScriptSegment): Segment {
    const index = spec.subflow ?? 0;
    const flow = (this.flows[index] ??= new Flow(HOST_PORT, PEER_PORT + index));
    const flags = [...(spec.flags ?? '.')].reduce(
      (bits, letter) => bits | FLAGS[letter as keyof typeof FLAGS],
      0,
    );
    const { len = 0, seq = flags & TCPHDR_SYN ? 0 : flow.peerNext, ack = flow.hostNext, mss = 1460 } = spec;
    flow.peerNext = Math.max(flow.peerNext, seq + len + (flags & (TCPHDR_SYN | TCPHDR_FIN) ? 1 : 0));

    const options = this.mptcp.optionsFor(spec, flow, flags, seq).map(optionBytes);
    if (flags & TCPHDR_SYN)
      options.unshift(Uint8Array.of(TCPOPT_MSS, 4, mss >> 8, mss), Uint8Array.of(TCPOPT_SACK_PERM, 2));
    if (spec.sack)
      options.unshift(
        words(
          TCPOPT_SACK,
          spec.sack.flat().map((edge) => seqAdd(flow.hostIsn, edge)),
        ),
      );
    if (options.reduce((size, option) => size + option.length, 0) > 40)
      throw new InputError('segment: its options need more than 40 bytes');
    const ends = { saddr: this.peer, daddr: this.host, source: flow.peerPort, dest: flow.hostPort, id: 0 };
    const numbers = {
      seq: seqAdd(PEER_ISN, seq),
      ack_seq: flags & TCPHDR_ACK ? seqAdd(flow.hostIsn, ack) : 0,
    };
    return { ...ends, ...numbers, flags, window: spec.window ?? 65535, options, payload: letters(seq, len) };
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
      if (key === 'flags')
        check(
          key,
          actual.flags,
          Object.keys(FLAGS)
            .filter((letter) => String(want).includes(letter))
            .join(''),
        );
      else if (key !== 'mapping' || !want || !actual.mapping) check(key, actual[key] ?? null, want);
      else
        for (const [field, value] of Object.entries(want))
          check(`mapping.${field}`, actual.mapping[field as 'subseq'], value);
    }
    return { actual, wrong };
  }

  private describe(segment: Segment, wrong: string[]): ScriptSegment {
    const { source, dest, flags, window, payload, options } = segment;
    let subflow = this.flows.findIndex((known) => known?.hostPort === source && known.peerPort === dest);
    if (subflow < 0) subflow = this.flows.push(new Flow(source, dest)) - 1;
    const flow = this.flows[subflow];
    if (flags & TCPHDR_SYN) flow.hostIsn = segment.seq;
    const seq = seqDiff(segment.seq, flow.hostIsn);
    flow.hostNext = seqMax(flow.hostNext, seq + payload.length + (flags & (TCPHDR_SYN | TCPHDR_FIN) ? 1 : 0));

    const names = Object.entries(FLAGS).flatMap(([letter, bit]) => (flags & bit ? letter : []));
    const actual: ScriptSegment = {
      subflow,
      flags: names.join(''),
      seq,
      len: payload.length,
      window,
      mptcp: 'none',
    };
    if (flags & TCPHDR_ACK) actual.ack = seqDiff(segment.ack_seq, PEER_ISN);
    for (const option of options) {
      const edge = (index: number): number => seqDiff(get32(option, 2 + 4 * index), PEER_ISN);
      if (option[0] === TCPOPT_MSS) actual.mss = get16(option, 2);
      if (option[0] === TCPOPT_SACK)
        actual.sack = Array.from({ length: option.length >> 3 }, (_, i) => [edge(2 * i), edge(2 * i + 1)]);
    }
    this.mptcp.describe(segment, flow, actual, wrong);
    return actual;
  }
}
