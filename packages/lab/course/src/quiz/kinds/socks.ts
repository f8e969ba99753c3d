// How many socks a host has at a moment, when the master is cloned late and when it is made early.

import { between, type Kind, pick } from '../kind.ts';
import { Observation, twoHosts } from '../observation.ts';

interface Moment {
  host: string;
  /** All links have a delay of 10 ms. */
  time: string;
  words: string;
  /** Why, where the master is a clone and where it is made early. */
  why: [string, string];
}

const MOMENTS: Moment[] = [
  {
    host: 'client',
    time: '5ms',
    words: 'The client has sent its SYN, and has had no answer yet.',
    why: [
      "Until the SYN/ACK shows that the server speaks MPTCP, the application's sock is all there is.",
      'socket() has made the meta and its master at once.',
    ],
  },
  {
    host: 'server',
    time: '15ms',
    words: 'The server has answered the SYN, and the third ACK has not come yet.',
    why: [
      'There is only the listener: the SYN has made a request sock, and no more.',
      'The listening meta owns a listening master, and the SYN has made only a request sock.',
    ],
  },
  {
    host: 'client',
    time: '25ms',
    words: "The client's connect() has just returned. It has not begun any join.",
    why: [
      "At the SYN/ACK the application's sock became the meta, and the master was cloned from it.",
      'The meta and the master are those that socket() made; the handshake adds none.',
    ],
  },
  {
    host: 'client',
    time: '120ms',
    words: 'Every subflow is established.',
    why: [
      'There is the meta, the master that was cloned from it, and a sock for each further link.',
      'There is the meta, the master that socket() made with it, and a sock for each further link.',
    ],
  },
  {
    host: 'server',
    time: '120ms',
    words: 'Every subflow is established. The server has closed its listening socket.',
    why: [
      'The listener is gone; there is the meta, and a sock for each link.',
      'There is the meta and a sock for each link. From new-recv on joins come in through the listening master, so that stays after close(); before, it is freed.',
    ],
  },
];

/** When socks are made: where the master is a clone, and where it is made early. */
const HINTS = [
  'Before early-alloc, socket() makes one sock. A meta and a master exist only once the handshake is over, and each join adds a sock.',
  'From early-alloc on, socket() makes a meta and its master at once, for a listener too. Each join adds a sock. From new-recv on, a listening master outlives close() while its connections last.',
];

export const socks: Kind = {
  name: 'socks',
  lab: 'allocation',
  asks: 'how many socks a host has at a moment',
  draw(random) {
    const stage = pick(random, ['legacy', 'dss-in-cb', 'early-alloc', 'new-recv']);
    const { host, time, words, why } = pick(random, MOMENTS);
    const count = between(random, 2, 4);
    const links = Object.fromEntries(['a', 'b', 'c', 'd'].slice(0, count).map((name) => [name, {}]));
    const flow = { send: '100B', reply: '100B', repeat: 2, interval: '200ms' };
    const seen = new Observation(twoHosts(links, flow), stage).run(time);

    const lives = seen.trace.on(host).events('socket');
    const freed = lives.filter(({ action }) => action === 'free').length;
    const design = Number(stage === 'early-alloc' || stage === 'new-recv');
    return {
      facts: [
        `Both hosts run the stage ${stage}, with ${count} links between them. The path manager wants a subflow on each.`,
        'The server listens on one MPTCP socket, and the client opens one connection to it.',
        words,
      ],
      question: `How many socks does the ${host} have? Count listeners, metas and subflows, but no request socks.`,
      choices: null,
      answer: String(lives.length - 2 * freed),
      why: why[design],
      whyNot: {},
      hint: HINTS[design],
      ...seen.show(lives, 2),
    };
  },
};
