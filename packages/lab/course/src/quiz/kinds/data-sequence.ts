// The two sequence spaces: which DSN a subflow's byte has, and which DATA_ACK follows from what has arrived.

import type { Random } from '@lab/sim';
import type { TraceEvent } from '@lab/trace';
import { type DssMapping, mptcpOptionsOf, seqAdd, seqDiff } from '@lab/wire';
import { between, type Kind, pick, pickEvenly, shuffled } from '../kind.ts';
import { Observation, type Sighting, twoHosts } from '../observation.ts';

/**
 * With these seeds the server's first key gives an IDSN whose low half wraps 2,000 to 4,500 bytes into the stream.
 * About one seed in two million does, which is too few to search for while a student waits.
 */
export const WRAPPING_SEEDS = [2831514, 6570400, 9034431];

const dssOf = ({ segment }: Sighting): { mapping?: DssMapping | null; data_ack?: number | null } =>
  mptcpOptionsOf(segment).find((option) => option.subtype === 'DSS') ?? {};

/** The server writes at a steady pace, by turns on a slow link and on a fast one whose segments overtake. */
function stream(random: Random, seed: number, lagging: boolean): Observation {
  const [slow, fast] = shuffled(random, ['wifi', 'lte']);
  const split = { type: 'split', size: between(random, 150, 450), sender: 'server' } as const;
  const middleboxes = lagging ? [split] : [];
  const scenario = twoHosts(
    { [slow]: { delay: '40ms', middleboxes }, [fast]: { delay: '2ms', middleboxes } },
    {
      reply: 10 * between(random, 60, 80),
      repeat: 8,
      interval: `${between(random, 14, 24)}ms`,
      read_pause: lagging ? '1s' : 0,
    },
    { seed, hosts: { client: {}, server: { sysctl: { mptcp_scheduler: 'roundrobin' } } } },
  );
  return new Observation(scenario, 'legacy').run('400ms');
}

const packetAt = (seen: Observation, event: number): TraceEvent =>
  seen.trace.events('packet').find(({ id, host }) => id >= event && host === 'client') as TraceEvent;

export const dsn: Kind = {
  name: 'dsn',
  lab: 'sequence-spaces',
  asks: 'which data sequence number a byte has',
  draw(random) {
    const wraps = random.chance(0.35);
    const seen = stream(random, wraps ? pick(random, WRAPPING_SEEDS) : random.below(1e6), true);
    // A middlebox has cut the segments, and the reader lags. So the meta's queue holds skbs that begin in
    // mid-mapping, under the numbers that the kernel has given them.
    const queued = seen.sockets().find(({ role }) => role === 'meta')?.queues.receive ?? [];
    const packets = seen.trace.on('client').events('packet');
    const pieces = seen.received.flatMap((piece) => {
      const { mapping } = dssOf(piece);
      const skb = packets.find(({ id }) => id >= piece.event)?.skb;
      const inMeta = queued.find((entry) => entry.skb === skb);
      const isn = seen.received.find(({ link }) => link === piece.link)?.segment.seq ?? 0;
      return mapping && inMeta
        ? { ...piece, ...inMeta, mapping, subseq: seqDiff(piece.segment.seq, isn) }
        : [];
    });
    const inner = pieces.filter(({ mapping, subseq }) => subseq > mapping.subseq);
    const byte = pick(
      random,
      wraps ? inner.filter(({ seq, mapping }) => seq < mapping.data_seq >>> 0) : inner,
    );
    if (!byte) return null;

    const lineOf = ({ link, mapping }: typeof byte): string =>
      `A mapping on ${link}: DSN ${mapping.data_seq >>> 0}, subflow sequence ${mapping.subseq}, length ${mapping.data_len}.`;
    const { link, mapping, subseq, seq, skb, len } = byte;
    // The other subflow has the same sequence numbers, and they are the trap.
    const traps = pieces.filter((piece) => piece.mapping.subseq === mapping.subseq);
    const lines = [...new Set([byte, ...traps, ...shuffled(random, pieces)].map(lineOf))].slice(0, 4);
    const offset = subseq - mapping.subseq;
    const move = seen.trace.events('enqueue').findLast((event) => event.skb === skb) as TraceEvent;
    const { trace, source } = seen.show([packetAt(seen, byte.event), move], 1);
    return {
      facts: [
        "The client receives on two subflows, wifi and lte. Subflow sequence numbers count from each one's SYN; DSNs have 32 bits, as on the wire.",
        ...shuffled(random, lines),
      ],
      question: `Which DSN does the byte with subflow sequence number ${subseq} on ${link} have?`,
      choices: null,
      answer: String(seq),
      why: `It lies ${offset} bytes into the mapping that starts at ${mapping.subseq} on ${link}, so its DSN is ${mapping.data_seq >>> 0} + ${offset}${wraps ? ', modulo 2^32 = 4294967296' : ''}.`,
      whyNot: {
        ...Object.fromEntries(
          traps
            .filter((trap) => trap.link !== link && lines.includes(lineOf(trap)))
            .map((trap) => [
              seqAdd(trap.mapping.data_seq, offset) >>> 0,
              `That follows from the mapping on ${trap.link}. Each subflow has sequence numbers of its own.`,
            ]),
        ),
        [(seq + 1) % 2 ** 32]: "That is one too many: a mapping's first byte has the mapping's own DSN.",
        [mapping.data_seq >>> 0]: "That is the DSN of the mapping's first byte, and this byte comes later.",
        [(mapping.data_seq >>> 0) + offset]: 'That does not fit into 32 bits, and DSNs wrap.',
      },
      hint: `Find the mapping on ${link} that covers the byte. The byte is as far from that mapping's DSN as it is from its subflow sequence number.`,
      trace: [
        ...trace,
        `That skb has ${len} bytes from seq ${subseq} on ${link}; in the meta's queue its seq is ${seq}.`,
      ],
      source,
    };
  },
};

export const dataAck: Kind = {
  name: 'data-ack',
  lab: 'sequence-spaces',
  asks: 'which DATA_ACK is sent',
  draw(random) {
    const seen = stream(random, 1, false);
    const data = seen.received.flatMap((sighting) => {
      const { mapping } = dssOf(sighting);
      return mapping && !mapping.data_fin ? { ...sighting, mapping } : [];
    });
    const idsn = seqAdd(data[0].mapping.data_seq, -1);
    const cases = data.slice(0, -1).flatMap(({ event, mapping }, index) => {
      const ack = seen.sent.find((sent) => sent.event > event && sent.event < data[index + 1].event);
      const acked = ack && dssOf(ack).data_ack;
      if (!ack || typeof acked !== 'number' || index < 2) return [];
      return { index, ack, acked, lead: Math.sign(seqDiff(acked, mapping.data_seq) - mapping.data_len) };
    });
    const chosen = pickEvenly(random, cases, ({ lead }) => lead);
    if (!chosen) return null;

    const { index, ack, lead } = chosen;
    const answer = seqDiff(chosen.acked, idsn);
    const note = [
      'The last segment lies beyond a gap, so only its subflow acknowledges it.',
      'The last segment is in order, and nothing that came earlier follows it directly.',
      'The last segment fills a gap, so what had overtaken it is acknowledged too.',
    ][lead + 1];
    const sent = seen.trace.events('packet').findLast(({ id }) => id <= ack.event) as TraceEvent;
    const { trace, source } = seen.show([packetAt(seen, data[index].event), sent], 1);
    return {
      facts: [
        'The client runs the stage legacy, and receives on two subflows. DSNs are relative: the first byte is 1.',
        ...data.slice(0, index + 1).map(({ link, mapping }, place) => {
          return `${place === 0 ? 'First' : 'Then'} ${mapping.data_len} bytes from DSN ${seqDiff(mapping.data_seq, idsn)} arrive on ${link}.`;
        }),
      ],
      question: 'The client has processed all these and no more. Which DATA_ACK does it send now?',
      choices: null,
      answer: String(answer),
      why: `A DATA_ACK names the first byte that the connection lacks, whichever subflow brought the others. ${note}`,
      whyNot: {
        [seqDiff(data[index].mapping.data_seq, idsn) + data[index].mapping.data_len]:
          lead < 0
            ? 'That is where the last segment ends, but a DATA_ACK covers all before it, and some of that is missing.'
            : 'That is where the last segment ends, but the byte with that DSN has arrived already.',
        [answer - 1]: 'That byte has arrived. A DATA_ACK names the byte that is expected next.',
      },
      hint: 'Put the segments of both subflows in the order of their DSNs, and look for the first byte that none of them has brought.',
      trace: [
        ...trace,
        `That packet's DATA_ACK is ${chosen.acked >>> 0}: the IDSN, ${idsn >>> 0}, plus ${answer}.`,
      ],
      source,
    };
  },
};
