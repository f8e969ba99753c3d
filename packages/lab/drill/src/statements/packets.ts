// A packet in a script: `<` makes it arrive, and `>` takes the next one that the host has sent and compares the two.

import { SECOND } from '@lab/sim';
import { TCPHDR_ACK, TCPHDR_PSH } from '@lab/wire';
import type { IcmpPacket, TcpPacket } from '../language/syntax.ts';
import { Flow } from '../peer/flow.ts';
import { encodeIcmp } from '../peer/icmp.ts';
import { ECN_NAMES, flagBits, flagLetters, headerOf, packetText } from '../peer/notation.ts';
import { hasRightChecksum } from '../peer/peer.ts';
import type { Sent } from '../peer/rig.ts';
import { Mismatch, seconds } from '../verdicts.ts';
import { type Due, dueText, isOnTime, type Session } from './session.ts';

/** How long to wait for a packet that is overdue, so as to show it; and for one that may come at any time. */
const PATIENCE = 130 * SECOND;
const LONGEST_WAIT = 10_000 * SECOND;
const CWR = flagBits('W');

export function inject(packet: TcpPacket | IcmpPacket, { rig, peer, sockets }: Session): void {
  const flow = sockets.flowOf(packet);
  if (packet.kind === 'tcp' && packet.flags.includes('S')) flow.peerIsn = packet.seq;
  rig.inject(flow.host, packet.kind === 'tcp' ? peer.encode(packet, flow) : encodeIcmp(packet, flow));
}

/** The next segment that the host sends. The tool for plain TCP no longer watches a connection once another has begun. */
function nextSent(
  expected: Flow,
  deadline: number,
  session: Session,
): { sent: Sent; flow?: Flow } | undefined {
  const { rig, sockets, dialect } = session;
  while (rig.await(() => rig.outbox.length > 0, deadline)) {
    const sent = rig.outbox.shift() as Sent;
    const flow = sockets.flowOfSent(sent.segment, expected);
    if (dialect !== 'tcp' || !flow || flow === expected) return { sent, flow };
  }
  return undefined;
}

function markDifference({ mark }: TcpPacket, tos: number): string | false {
  if (!mark) return false;
  if ('tos' in mark) return mark.tos !== tos && `its TOS is ${tos}, not ${mark.tos}`;
  const name = ECN_NAMES[tos & 3];
  return (
    !(mark.ecn === 'ect01' ? name.startsWith('ect') : name === mark.ecn) &&
    `its mark is ${name}, not ${mark.ecn}`
  );
}

/** How one segment differs from the script's packet, in all but its flags and its length. */
function differences(
  packet: TcpPacket,
  sent: Sent,
  offset: number,
  flow: Flow,
  due: Due,
  session: Session,
): string[] {
  const { peer, dialect, settings } = session;
  const { window, payload, tos = 0 } = sent.segment;
  const { seq, ack, urgent } = headerOf(sent, flow);
  const differs = (name: string, found: number, wanted: number): string | false =>
    found !== wanted && `its ${name} is ${found}, not ${wanted}`;
  const ticks = peer.pairTimestamps(packet, sent, flow);
  return [
    differs('sequence number', seq, (packet.seq + offset) >>> 0),
    differs('ack', ack, packet.ack ?? 0),
    differs('window', window, packet.window ?? window),
    differs('urgent pointer', urgent, packet.urgent ?? 0),
    markDifference(packet, tos),
    peer.judgeOptions(packet, sent, flow, dialect === 'v0'),
    Math.abs(ticks * settings.tick) > due.tolerance && `its timestamp is off by ${ticks} ticks`,
    payload.some((byte) => byte !== 0) && 'its payload is not what was written',
    !hasRightChecksum(sent, flow) && 'its checksum is wrong',
    !isOnTime(sent.at, due) && `it left at ${seconds(sent.at)}, not at ${dueText(due)}`,
  ].filter((difference) => typeof difference === 'string');
}

export function expectPacket(packet: TcpPacket, text: string, due: Due, session: Session): void {
  const { rig, peer, sockets, dialect } = session;
  const expected = `${dueText(due)} ${text}`;
  let flow = sockets.flowOf(packet);
  const ends = [flow.host, flow.peer];
  const deadline = Math.min(due.to + due.tolerance + PATIENCE, due.from + LONGEST_WAIT);
  const flags = flagBits(packet.flags);

  // A kernel hands its device one large packet where we send several, so a script's may stand for a row of ours.
  for (let offset = 0, isLast = false; !isLast;) {
    const next = nextSent(flow, deadline, session);
    if (!next) {
      const what = offset > 0 ? `only the first ${offset} bytes` : 'nothing';
      throw new Mismatch(`the host sent ${what}`, { expected, sent: what });
    }
    const { sent } = next;
    const { segment } = sent;
    const actual = next.flow ?? new Flow(segment.saddr, segment.daddr);
    // In version 1, a packet that names no address may be of any subflow.
    if (dialect === 'v1' && offset === 0 && !packet.from && !packet.to) flow = next.flow ?? flow;
    peer.hear(segment, actual);
    const length = offset + segment.payload.length;
    const goesOn = segment.payload.length > 0 && (segment.flags & ~(TCPHDR_PSH | CWR)) === TCPHDR_ACK;
    isLast = dialect === 'v0' || length >= packet.len || !goesOn;
    // Of a row, the first segment has the CWR flag, and the last has the others.
    const wantedFlags = isLast
      ? flags & ~(offset > 0 ? CWR : 0)
      : (segment.flags & ~CWR) | (offset > 0 ? 0 : flags & CWR);
    const isElsewhere =
      (packet.from && !ends[0].equals(segment.saddr)) || (packet.to && !ends[1].equals(segment.daddr));
    const wrong =
      actual !== flow || isElsewhere
        ? [
            `it is of another ${dialect === 'tcp' ? 'connection' : 'subflow'}${(actual.fd ?? -1) < 0 ? '' : `, that of socket ${actual.fd}`}`,
          ]
        : [
            ...(segment.flags === wantedFlags
              ? []
              : [`its flags are "${flagLetters(segment.flags)}", not "${flagLetters(wantedFlags)}"`]),
            ...(isLast && length !== packet.len ? [`its length is ${length}, not ${packet.len}`] : []),
            ...differences(packet, sent, offset, flow, due, session),
          ];
    if (wrong.length > 0) {
      const shown = `${seconds(sent.at)} ${packetText(sent, actual, peer.keys)}`;
      throw new Mismatch(`the host sent another packet: ${wrong.join('; ')}`, {
        expected,
        sent: shown,
        stack: rig.stackOf(sent),
      });
    }
    offset = length;
  }
  rig.settle();
}
