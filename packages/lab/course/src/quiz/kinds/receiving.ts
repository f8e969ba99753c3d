// A segment arrives in the middle of a download: which queue it enters, and who takes its data up to the meta.

import type { SocketInfo } from '@lab/emulator';
import type { Random } from '@lab/sim';
import type { TraceEvent } from '@lab/trace';
import { seqDiff } from '@lab/wire';
import { againstChoices, between, type Kind, pick, pickEvenly } from '../kind.ts';
import { Observation, type Sighting, twoHosts } from '../observation.ts';

type Move = TraceEvent & { type: 'enqueue' };

interface Arrival {
  facts: string[];
  /** In order, to a sock whose locks are free, with nothing waiting before it. */
  isPlain: boolean;
  /** The queues that it and its clones have entered. */
  moves: Move[];
}

const QUEUES: Record<string, string> = {
  backlog: 'backlog',
  prequeue: 'prequeue',
  receive: 'receive queue',
  out_of_order: 'out-of-order queue',
};

/** Slow copies, a reader that rests and a lost segment bring about every case within a few packets. */
function download(random: Random, stage: string, protocol: 'tcp' | 'mptcp'): [Observation, Arrival[]] {
  const tcp_low_latency = random.chance(0.3);
  const drop = { type: 'drop', match: 'DATA', sender: 'server', count: 1 } as const;
  const scenario = twoHosts(
    { wire: { mtu: 576, middleboxes: [{ ...drop, from: `${between(random, 42, 66)}ms` }] } },
    {
      protocol,
      reply: between(random, 1100, 1900),
      repeat: 2,
      interval: '12ms',
      read_pause: `${pick(random, [1, 3, 5])}ms`,
    },
    {
      copy_rate: pick(random, ['1Mbit', '2Mbit', '4Mbit', '8Gbit']),
      hosts: { client: { sysctl: { tcp_low_latency } }, server: {} },
    },
  );
  const seen = new Observation(scenario, stage).run('90ms');
  const { trace, received } = seen;
  const journeys = trace.journeys();
  const packets = trace.events('packet');
  const sleeps = trace.events('sleep').filter(({ host, task }) => host === 'client' && task === 'app');
  const ofReader = trace.filter({ host: 'client', task: 'app' }).ids;

  const describe = ({ segment, event, sockets }: Sighting): Arrival[] => {
    const sk = sockets.find(({ role }) => role !== 'meta') as SocketInfo;
    const moves = journeys.get(packets.find(({ id }) => id >= event)?.skb ?? 0);
    if (segment.payload.length === 0 || !moves) return [];
    const [seq, rcv_nxt] = [segment.seq, sk.rcv_nxt].map((n) => seqDiff(n, received[0].segment.seq));
    const last = ofReader.findLast((id) => id < event);
    const asleep = sleeps.some(({ id, on }) => id === last && on.startsWith('data'));
    const name = protocol === 'tcp' ? 'sock' : 'subflow';
    const locks = sockets.flatMap(({ role, lockedBy }) => (lockedBy ? (role === 'meta' ? role : name) : []));
    const held = locks.map((sock) => `the ${sock}'s lock`).join(' and ');
    const facts = [
      `The client runs the stage ${stage}, and its sysctl tcp_low_latency is ${Number(tcp_low_latency)}.`,
      protocol === 'tcp' ? 'It has a plain TCP connection.' : 'It has an MPTCP connection with one subflow.',
      held ? `A task holds ${held}.` : 'No task holds a socket lock.',
      asleep
        ? 'The application sleeps in recv(), waiting for data.'
        : held
          ? 'No task sleeps waiting for data.'
          : 'The application is busy elsewhere, and not in recv().',
      `The ${name}'s rcv_nxt is ${rcv_nxt}. A segment arrives with seq ${seq} and ${segment.payload.length} bytes.`,
    ];
    return [{ facts, moves, isPlain: seq === rcv_nxt && !held && sk.queues.out_of_order.length === 0 }];
  };
  return [seen, received.flatMap(describe)];
}

function placeOf({ role, queue }: Pick<Move, 'role' | 'queue'>): string {
  return `the ${role === 'tcp' ? '' : role === 'meta' ? "meta's " : "subflow's "}${QUEUES[queue]}`;
}

const WHY_QUEUE: Record<string, string> = {
  backlog: 'A task owns that sock, so softirq leaves the segment, unexamined, for its release_sock.',
  prequeue: 'The lock is free and a reader sleeps, so the segment is left, unexamined, for the reader.',
  receive:
    'Neither backlog nor prequeue takes it, so softirq processes it at once, and it starts at rcv_nxt.',
  out_of_order:
    'Neither backlog nor prequeue takes it, so softirq processes it at once, and finds a gap before it.',
};

/** Why a segment did not enter a queue first, when it entered `taken`. */
function whyNotQueue({ role, queue }: Pick<Move, 'role' | 'queue'>, taken: string, stage: string): string {
  const waits = (name: string): boolean => name === 'backlog' || name === 'prequeue';
  if (role === 'meta' && !waits(queue))
    return "Data reaches that queue only after the subflow's TCP has processed and queued the segment.";
  if (role === 'meta' && stage === 'new-recv')
    return "From new-recv on, tcp_v4_rcv looks neither at the meta's lock nor at its queues.";
  if (role === 'subflow' && waits(queue) && stage !== 'new-recv')
    return 'Before new-recv a subflow shares the lock of its meta, and its own backlog and prequeue are not used.';
  if (queue === 'backlog')
    return 'A backlog takes a segment only while a task owns that very sock, and none does.';
  if (queue === 'prequeue')
    return stage === 'new-recv'
      ? "The reader sleeps on the meta if at all, so a subflow's prequeue has nobody to empty it."
      : 'A prequeue takes a segment only if no task owns the sock, a reader sleeps, and tcp_low_latency is 0.';
  if (waits(taken))
    return 'A segment enters that queue when TCP processes it, and softirq does not get so far.';
  return `That queue takes only a segment that starts ${queue === 'receive' ? 'at' : 'beyond'} rcv_nxt.`;
}

export const queue: Kind = {
  name: 'queue',
  lab: 'queues',
  asks: 'which queue a segment enters',
  draw(random) {
    const stage = pick(random, ['tcp', 'legacy', 'early-alloc', 'new-recv', 'new-recv']);
    const [seen, arrivals] = download(random, stage, stage === 'tcp' ? 'tcp' : 'mptcp');
    const arrival = pickEvenly(random, arrivals, ({ moves }) => moves[0].queue);
    if (!arrival || arrivals.every(({ moves }) => moves[0].queue === 'receive')) return null;
    const [move] = arrival.moves;
    const design =
      stage === 'new-recv'
        ? "From new-recv on only the subflow's own lock counts, and no reader offers a prequeue. "
        : "Before new-recv, tcp_v4_rcv uses the meta's lock, backlog and prequeue. ";
    const places = (stage === 'tcp' ? ['tcp'] : ['meta', 'subflow']).flatMap((role) =>
      Object.keys(QUEUES).map((name) => ({ role, queue: name })),
    );
    const choices = places.map(placeOf);
    return {
      facts: arrival.facts,
      question: 'Which queue does the segment enter first?',
      choices,
      answer: placeOf(move),
      why: (stage === 'tcp' ? '' : design) + WHY_QUEUE[move.queue],
      ...againstChoices(choices, (_, index) => whyNotQueue(places[index], move.queue, stage)),
      ...seen.show([move], 5),
    };
  },
};

const MOVERS = ['the softirq', "the application's task", 'a kernel worker'];

export const mover: Kind = {
  name: 'mover',
  lab: 'listing-1',
  asks: "who moves a subflow's data to the meta",
  draw(random) {
    const stage = pick(random, ['legacy', 'early-alloc', 'new-recv', 'meta-send']);
    const [seen, arrivals] = download(random, stage, 'mptcp');
    const calls = seen.trace.calls('mptcp_prepare_skb');
    const cases = arrivals.flatMap(({ facts, isPlain, moves }) => {
      const call = isPlain && calls.find(({ skb }) => moves.some((move) => move.skb === skb));
      if (!call) return [];
      return { facts, call, who: call.context === 'softirq' ? 0 : call.task === 'app' ? 1 : 2 };
    });
    const chosen = pickEvenly(random, cases, ({ who }) => who);
    // Most runs have a segment that the reader moves, so those with no other would make that a good guess.
    if (!chosen || cases.every(({ who }) => who === 1)) return null;
    const pulls = stage === 'new-recv' || stage === 'meta-send';
    const why = [
      'Before new-recv data moves up as soon as TCP has processed it, and without the prequeue that is in softirq.',
      pulls
        ? 'The softirq only marks the subflow ready and wakes the reader, which fetches the data: Listing 1.'
        : "The segment waits in the meta's prequeue, so the reader both processes it and moves its data up.",
      'The softirq only marks the subflow ready. With no reader, a worker runs the loop of Listing 1, so that DATA_ACKs still go out.',
    ];
    const whyNot = pulls
      ? [
          "From new-recv on the softirq does not take the meta's lock for data, so it cannot move any.",
          'The application fetches data only from within recv(), and it is not there.',
          'A worker steps in only when no reader is there to fetch the data.',
        ]
      : [
          'A reader sleeps and tcp_low_latency is 0, so the softirq does not even examine the segment.',
          'Before new-recv the application processes only what waits in the prequeue or the backlog, and this segment enters neither.',
          'Before new-recv no worker moves data: whoever processes a segment also takes its data up.',
        ];
    return {
      facts: [...chosen.facts, 'It carries its own mapping, and is the next in data sequence too.'],
      question: "Who takes its data from the subflow's receive queue to the meta?",
      choices: MOVERS,
      answer: MOVERS[chosen.who],
      why: why[chosen.who],
      ...againstChoices(MOVERS, (_, who) => whyNot[who]),
      ...seen.show([chosen.call], 12),
    };
  },
};
