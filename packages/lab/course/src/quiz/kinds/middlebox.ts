// What a middlebox leaves of a connection: both subflows, one, or plain TCP.

import type { LinkOptions } from '@lab/emulator';
import { againstChoices, type Kind, pick } from '../kind.ts';
import { Observation, twoHosts } from '../observation.ts';

type Box = NonNullable<LinkOptions['middleboxes']>[number];

const OUTCOMES = ['plain TCP, after a fallback', 'MPTCP with one subflow', 'MPTCP with two subflows'];
const JOIN_FAILS = 'A join cannot fall back, so it fails; the first subflow is not affected.';

/** A box, what it does, and why that ends as it does on the first link and on the second. */
const BOXES: [Box, string, string, string?][] = [
  [
    { type: 'strip-options', match: 'SYN', sender: 'client' },
    "removes MPTCP's options from the client's SYNs, and from nothing else",
    'The server sees no MP_CAPABLE and answers as TCP, so there is no connection to join.',
    JOIN_FAILS,
  ],
  [
    { type: 'strip-options', match: 'SYN', sender: 'server' },
    "removes MPTCP's options from the server's SYN/ACKs, and from nothing else",
    "The client never learns the server's key, so it goes on as TCP.",
    JOIN_FAILS,
  ],
  [
    { type: 'drop-options' },
    'drops every packet that has an MPTCP option',
    'After a few timeouts the client sends its SYN without MP_CAPABLE, and that one gets through.',
    JOIN_FAILS,
  ],
  [
    { type: 'drop', match: 'MP_JOIN' },
    'drops every packet that has an MP_JOIN option',
    'The first subflow opens with MP_CAPABLE, and the join takes the other link, so the box finds nothing to drop.',
    JOIN_FAILS,
  ],
  [
    { type: 'strip-options', match: 'MP_CAPABLE' },
    'removes the option MP_CAPABLE wherever it sees it',
    'The server sees no MP_CAPABLE and answers as TCP, so there is no connection to join.',
    'The second subflow opens with MP_JOIN, so the box finds nothing to remove.',
  ],
  [
    { type: 'nat' },
    'hides the client behind another address and port',
    'A join names its connection by a token, not by addresses, so a NAT does no harm.',
  ],
  [
    { type: 'rewrite-seq' },
    "adds a constant to TCP's sequence numbers, and knows nothing of MPTCP",
    "Mappings count from the subflow's SYN, so they hold whatever is added to its sequence numbers.",
  ],
];

/** Why the client has not `guessed` subflows, when it has `found`. Plain TCP counts as none. */
function whyNot(guessed: number, found: number): string {
  if (guessed === 0)
    return "The connection falls back only if MPTCP's options fail on its first subflow, and on wifi they get through.";
  if (found === 0)
    return 'MPTCP needs MP_CAPABLE to cross wifi in both directions, and the box prevents that.';
  return guessed === 1
    ? 'The join fails only if its MP_JOIN does not get through, and on lte it does.'
    : 'A second subflow needs MP_JOIN to cross lte in both directions, and the box prevents that.';
}

export const middlebox: Kind = {
  name: 'middlebox',
  lab: 'handshake',
  asks: 'whether a middlebox causes a fallback',
  draw(random) {
    const [box, does, ...whys] = pick(random, BOXES);
    const place = random.below(2);
    const [first, second] = [0, 1].map((link) => (link === place ? { middleboxes: [box] } : {}));
    const flow = { send: '100B', reply: '100B', repeat: 2, interval: '40s' };
    const seen = new Observation(twoHosts({ wifi: first, lte: second }, flow), 'legacy').run('35s');

    const subflows = seen.sockets().filter(({ meta, state }) => meta !== null && state === 'ESTABLISHED');
    const client = seen.trace.on('client');
    const packets = client.events('packet').filter(({ labels }) => /SYN|RST/.test(labels));
    const telling = [...packets.slice(0, 6), ...client.events('fallback'), ...client.events('reset')];
    return {
      facts: [
        'Both hosts run the stage legacy. The client connects over wifi, sends a request, and wants a second subflow over lte.',
        `A middlebox on ${place === 0 ? 'wifi' : 'lte'} ${does}.`,
        'Nothing else is lost, and the connection stays open.',
      ],
      question: 'What does the client have half a minute later?',
      choices: OUTCOMES,
      answer: OUTCOMES[subflows.length],
      why: whys[place] ?? whys[0],
      ...againstChoices(OUTCOMES, (_, guessed) => whyNot(guessed, subflows.length)),
      ...seen.show(telling, 0),
    };
  },
};
