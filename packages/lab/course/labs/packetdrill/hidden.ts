// More bugs in the same four rules, more sound kernels, and segments of our own for the student's mended kernel.

import { assert } from 'chai';
import { drill, type DrillOptions } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import type { TcpSock } from 'mptcp-lab/kernel';
import { type Bug, isAncientAck, isInexactRst, isSynInWindow, mishandles, type Segment } from './bugs.ts';
import { catches, type Name, NAMES, tolerates } from './judge.ts';
import patch from './patch.ts';

const between = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

const isRst = ({ kind }: Segment): boolean => kind === 'RST';
const isSyn = ({ kind }: Segment): boolean => kind === 'SYN';
const isOld = ({ kind, inWindow, age }: Segment): boolean => kind === 'other' && inWindow && age > 0;

/** A kernel whose limit is off by so many. */
const limitOffBy = (does: string, error: number): Bug => ({
  does,
  wraps: (_, prev) => ({
    tcp_send_challenge_ack(sk: TcpSock): void {
      sk.net.sysctl.tcp_challenge_ack_limit += error;
      prev.tcp_send_challenge_ack(sk);
      sk.net.sysctl.tcp_challenge_ack_limit -= error;
    },
  }),
});

/** A kernel that drops some segments for as long as its last challenge was held back. */
function deafWhenLimited(does: string, when: (segment: Segment) => boolean): Bug {
  const [limited, answered] = [new WeakSet<TcpSock>(), new WeakSet<TcpSock>()];
  const deaf = mishandles(does, (segment) => limited.has(segment.sk) && when(segment));
  return {
    does,
    wraps: (k, prev) => ({
      ...deaf.wraps(k, prev),
      tcp_send_ack(sk: TcpSock): void {
        answered.add(sk);
        prev.tcp_send_ack(sk);
      },
      tcp_send_challenge_ack(sk: TcpSock): void {
        answered.delete(sk);
        prev.tcp_send_challenge_ack(sk);
        if (answered.has(sk)) limited.delete(sk);
        else limited.add(sk);
      },
    }),
  };
}

/** By rule, and then by the clause that a script must test to catch them. */
const MUTANTS: Record<Name, Record<string, Bug[]>> = {
  script: {
    'a RST in the window': [
      mishandles('drops an inexact RST without a challenge', isInexactRst),
      mishandles('obeys a RST that is one too high', (s) => isRst(s) && s.ahead === 1, 'reset'),
    ],
    'a RST outside the window': [
      mishandles(
        'challenges a RST from beyond its window',
        (s) => isRst(s) && !s.inWindow && s.ahead > 0,
        'challenge',
      ),
      mishandles(
        'challenges a RST from before its window',
        (s) => isRst(s) && !s.inWindow && s.ahead < 0,
        'challenge',
      ),
      mishandles('obeys a RST that is one too low', (s) => isRst(s) && s.ahead === -1, 'reset'),
    ],
    'the exact RST': [
      mishandles('ignores even the exact RST', (s) => isRst(s) && s.ahead === 0),
      mishandles('challenges even the exact RST', (s) => isRst(s) && s.ahead === 0, 'challenge'),
    ],
  },
  syn: {
    'a SYN in the window': [
      mishandles('challenges a SYN, and then ends the connection', isSynInWindow, 'challenge', 'reset'),
      mishandles(
        'lets a SYN beyond rcv_nxt end the connection',
        (s) => isSynInWindow(s) && s.ahead > 0,
        'reset',
      ),
    ],
    'a SYN at rcv_nxt': [
      mishandles('obeys an exact SYN as it does an exact RST', (s) => isSyn(s) && s.ahead === 0, 'reset'),
    ],
    'a SYN outside the window': [
      mishandles('ignores a SYN from beyond its window', (s) => isSyn(s) && !s.inWindow && s.ahead > 0),
      mishandles('ignores a SYN from before its window', (s) => isSyn(s) && s.ahead < 0),
    ],
  },
  ack: {
    'the challenge': [mishandles('drops an ancient ACK without a challenge', isAncientAck)],
    'both sides of the edge': [
      mishandles('refuses every old ACK', isOld, 'challenge'),
      mishandles(
        'refuses the oldest acceptable ACK',
        (s) => isOld(s) && s.age === s.sk.max_window,
        'challenge',
      ),
      mishandles(
        'takes an ACK that is one too old',
        (s) => isOld(s) && s.age === s.sk.max_window + 1,
        'accept',
      ),
    ],
    'the largest window': [
      mishandles(
        "measures by the peer's present window, and not by its largest",
        (s) => isOld(s) && s.age > s.sk.snd_wnd,
        'challenge',
      ),
    ],
  },
  limit: {
    'the last challenge that is allowed': [limitOffBy('sends one challenge too few', -1)],
    'the first challenge that is not': [limitOffBy('sends one challenge too many', 1)],
    'what the limit leaves alone': [
      deafWhenLimited('ignores the exact RST once it is over the limit', (s) => isRst(s) && s.ahead === 0),
    ],
  },
};

/** Each keeps all four rules, and offers a window within the bounds that the handout promises. */
function soundKernels(name: Name): Record<string, DrillOptions> {
  const buffer = between(`${name} buffer`, 28_000, 38_000);
  return {
    'has other initial sequence numbers': { seed: labSeed(`${name} numbers`) },
    [`has a receive buffer of ${buffer} bytes`]: { sysctl: { tcp_rmem: [4096, buffer, buffer] } },
    'agrees to no options, and uses CUBIC': {
      sysctl: {
        tcp_sack: false,
        tcp_timestamps: false,
        tcp_window_scaling: false,
        tcp_congestion_control: 'cubic',
      },
    },
    'speaks IPv6': { ipVersion: 'ipv6' },
  };
}

/** Segments for a connection whose peer began at `isn` and has offered `window`, by what they are. Only a SYN has its real number. */
function probes(isn: number, window: number): Record<string, string[]> {
  const at = (seq: number): string => `${seq >>> 0}:${seq >>> 0}(0)`;
  const aged = (age: number): string => `P. 1:11(10) ack ${2 ** 32 + 1 - age}`;
  const inside = between('inside', 2, 9000);
  const places = {
    'before the window': -inside,
    'at rcv_nxt': 0,
    'in the window': inside,
    'beyond the window': 200_000,
  };
  return {
    ...Object.fromEntries(
      Object.entries(places).flatMap(([place, ahead]) => [
        [`a RST ${place}`, [`R ${at(1 + ahead)}`]],
        [`a SYN ${place}`, [`S ${at(isn + 1 + ahead)}`]],
      ]),
    ),
    'the oldest acceptable ACK': [aged(window)],
    'an ACK that is one too old': [aged(window + 1)],
    'more stray RSTs than the limit, over two seconds': Array<string>(8).fill(`R ${at(1 + inside)}`),
  };
}

describe('packetdrill', () => {
  for (const [index, name] of NAMES.entries()) {
    describe(`${name}.pkt (step ${index + 1})`, () => {
      for (const [clause, bugs] of Object.entries(MUTANTS[name]))
        it(`tests ${clause}`, () => catches(name, ...bugs));

      it('passes on other sound kernels', () => tolerates(name, soundKernels(name)));
    });
  }

  describe('patch.ts', () => {
    it('keeps all four rules [guard, 2 points]', () => {
      const [isn, window] = [between('isn', 10_000, 1_000_000), between('window', 2000, 60_000)];
      for (const [what, segments] of Object.entries(probes(isn, window))) {
        const text = [
          '0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3',
          '+0 bind(3, ..., ...) = 0',
          '+0 listen(3, 5) = 0',
          `+0 < S ${isn}:${isn}(0) win ${window} <mss 1000>`,
          `+0 > S. 0:0(0) ack ${isn + 1} <...>`,
          `+0.05 < . 1:1(0) ack 1 win ${window}`,
          '+0 accept(3, ..., ...) = 4',
          ...segments.map((segment) => `+0.2 < ${segment} win ${window}`),
          '+0.01 close(4) = 0',
        ].join('\n');
        const options = {
          stage: 'tcp',
          sysctl: { tcp_challenge_ack_limit: between('limit', 1, 3) },
        } as const;
        const [sound, mended] = [drill(text, options), drill(text, { ...options, patch })];
        assert(sound.ok, `The lab's own script for ${what} is at fault: ${sound.message}`);
        assert(
          mended.ok && mended.fingerprints.wire === sound.fingerprints.wire,
          `After ${what}, the kernel of patch.ts does not send what a sound one does. ${mended.message ?? ''}`,
        );
      }
    });
  });
});
