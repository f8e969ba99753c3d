// The scripted peer: it turns a script's packets into real ones, and judges the host's by the script's.

import {
  csum_fold,
  csum_partial,
  get32,
  ipHeaderSize,
  MAX_TCP_OPTION_SPACE,
  pseudoHeaderSum,
  put16,
  type Segment,
  seqAdd,
  seqDiff,
  TCP_CHECKSUM_OFFSET,
  TCP_HEADER_SIZE,
  TCPHDR_ACK,
  TCPHDR_SYN,
  TCPOPT_MSS,
  TCPOPT_NOP,
  TCPOPT_SACK,
  TCPOPT_SACK_PERM,
  TCPOPT_TIMESTAMP,
  TCPOPT_WINDOW,
  writeIpHeader,
  writeTcpHeader,
} from '@lab/wire';
import { isMptcp } from '../language/parse.ts';
import type { TcpOption, TcpPacket } from '../language/syntax.ts';
import { refuse } from '../verdicts.ts';
import type { Addresses } from './addresses.ts';
import { type Field, matches, option, patternOf } from './fields.ts';
import type { Flow } from './flow.ts';
import { Keys } from './keys.ts';
import { mptcpFields, type Setting } from './mptcp-options.ts';
import { ECN_NAMES, flagBits, flagLetters, optionsOf, optionText, URGENT_OFFSET } from './notation.ts';
import type { Sent } from './rig.ts';

const LARGEST_PACKET = 65535;

/** The host's timestamp that the script means by one of its own. */
function echoed(flow: Flow, ecr: number): number {
  return flow.timestamps.get(ecr) ?? (ecr === 0 ? 0 : ecr + (flow.timestampOffset ?? 0));
}

function optionFields(spec: TcpOption, at: Setting): Field[] {
  if (isMptcp(spec)) return mptcpFields(spec, at);
  const { flow, sent, keys } = at;
  switch (spec.kind) {
    case 'eol':
      return [[1, 0]];
    case 'nop':
      return [[1, TCPOPT_NOP]];
    case 'mss':
      return option(TCPOPT_MSS, [2, spec.value]);
    case 'wscale':
      return option(TCPOPT_WINDOW, [1, spec.value]);
    case 'sackOK':
      return option(TCPOPT_SACK_PERM);
    case 'sack':
      return option(
        TCPOPT_SACK,
        ...spec.blocks.flat().map((edge): Field => [4, edge + (sent ? flow.peerIsn : flow.hostIsn)]),
      );
    case 'TS':
      return option(
        TCPOPT_TIMESTAMP,
        [4, sent ? null : spec.val],
        // Scripts for version 1 expect echoes that no kernel could send, so their tool cannot have checked them.
        [4, !sent ? echoed(flow, spec.ecr) : keys.version === 1 ? null : spec.ecr],
      );
  }
}

const tcpSum = (bytes: Uint8Array, { host, peer }: Flow): number => {
  const start = ipHeaderSize(host.version);
  return csum_fold(
    pseudoHeaderSum(host, peer, bytes.length - start) + csum_partial(bytes, start, bytes.length),
  );
};

export const hasRightChecksum = ({ bytes }: Sent, flow: Flow): boolean => tcpSum(bytes, flow) === 0;

export class Peer {
  readonly keys: Keys;

  /** It speaks this version of MPTCP, and `data` gives its payloads. */
  constructor(
    readonly addresses: Addresses,
    version: number,
    private readonly data: Setting['data'] = (_, length) => new Uint8Array(length),
  ) {
    this.keys = new Keys(version);
  }

  /** The bytes of a packet that is to arrive. */
  encode(packet: TcpPacket, flow: Flow): Uint8Array {
    const { len, mark } = packet;
    const flags = flagBits(packet.flags);
    const isSyn = (flags & TCPHDR_SYN) !== 0;
    const options = patternOf(this.fieldsOf(packet, flow, null).flat()).map((byte) => byte ?? 0);
    if (options.length > MAX_TCP_OPTION_SPACE)
      refuse(`its options need more than ${MAX_TCP_OPTION_SPACE} bytes`);
    const start = ipHeaderSize(flow.host.version);
    const size = TCP_HEADER_SIZE + ((options.length + 3) & ~3);
    if (start + size + len > LARGEST_PACKET) refuse(`a packet has at most ${LARGEST_PACKET} bytes`);

    const bytes = new Uint8Array(start + size + len);
    const tos = !mark ? 0 : 'tos' in mark ? mark.tos : ECN_NAMES.indexOf(mark.ecn);
    const ackBase = flags & TCPHDR_ACK ? flow.hostIsn : 0;
    writeIpHeader(bytes, 0, flow.peer, flow.host, size + len, 0, tos);
    writeTcpHeader(bytes, start, {
      source: flow.peerPort,
      dest: flow.hostPort,
      seq: seqAdd(isSyn ? 0 : flow.peerIsn, packet.seq),
      ack_seq: seqAdd(ackBase, packet.ack ?? 0),
      size,
      flags,
      window: packet.window ?? 0,
    });
    put16(bytes, start + URGENT_OFFSET, packet.urgent ?? 0);
    bytes.set(options, start + TCP_HEADER_SIZE);
    bytes.set(this.data(packet.seq, len), start + size);
    put16(bytes, start + TCP_CHECKSUM_OFFSET, tcpSum(bytes, flow));
    return bytes;
  }

  /** Takes note of a segment from the host. */
  hear(segment: Segment, flow: Flow): void {
    if (segment.flags & TCPHDR_SYN) flow.hostIsn = segment.seq;
    this.keys.learn(segment, flow);
  }

  /** Pairs the timestamp of a sent segment with the script's. Gives by how many ticks it is ahead of the script's. */
  pairTimestamps({ options }: TcpPacket, { segment }: Sent, flow: Flow): number {
    const wanted = options === 'any' ? undefined : options.find((spec) => spec.kind === 'TS');
    const found = segment.options.find((bytes) => bytes[0] === TCPOPT_TIMESTAMP);
    if (!wanted || !found) return 0;
    const offset = seqDiff(get32(found, 2), wanted.val);
    flow.timestamps.set(wanted.val, get32(found, 2));
    return seqDiff(offset, (flow.timestampOffset ??= offset));
  }

  /** Says how the options of a sent segment differ from the script's, if they do. */
  judgeOptions(packet: TcpPacket, sent: Sent, flow: Flow, inAnyOrder: boolean): string | undefined {
    if (packet.options === 'any') return undefined;
    const wanted = this.fieldsOf(packet, flow, sent.segment);
    const found = optionsOf(sent);
    const missing = new Set(wanted.keys());
    const extra = found.filter(
      (bytes) => !missing.delete([...missing].find((i) => matches(wanted[i], bytes)) ?? -1),
    );
    const texts = extra.map((bytes) => optionText(bytes, flow, this.keys)).join(',');
    const names = [...missing].map((i) => (packet.options[i] as TcpOption).kind).join(',');
    if (texts && names) return `it has <${texts}> in place of the script's <${names}>`;
    if (texts || names) return texts ? `it has <${texts}>, which the script has not` : `it lacks <${names}>`;
    if (inAnyOrder || found.every((bytes, i) => matches(wanted[i], bytes))) return undefined;
    return 'its options are in another order';
  }

  /** Whether a sent segment has this option. */
  finds(spec: TcpOption, sent: Segment, flow: Flow): boolean {
    const [fields] = this.fieldsOf(
      { options: [spec], flags: flagLetters(sent.flags), len: sent.payload.length },
      flow,
      sent,
    );
    return sent.options.some((bytes) => matches(fields, bytes));
  }

  private fieldsOf(
    { options, flags, len }: Pick<TcpPacket, 'options' | 'flags' | 'len'>,
    flow: Flow,
    sent: Segment | null,
  ): Field[][] {
    const { keys, addresses, data } = this;
    const at = { flow, keys, addresses, data, sent, len, isSyn: flags.includes('S') };
    return options === 'any' ? [] : options.map((spec) => optionFields(spec, at));
  }
}
