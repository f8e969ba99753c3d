import { assert } from 'chai';
import { drill } from 'mptcp-lab';
import { isAncientAck, isInexactRst, isSynInWindow, miscounts, mishandles, PLANTED } from './bugs.ts';
import { catches, NAMES, scriptOf, stopOf, tolerates, workingScripts } from './judge.ts';
import patch from './patch.ts';

/** For each rule, a bug that a script can miss although it catches the planted one. */
const SUBTLER = {
  script: mishandles(
    'challenges an inexact RST, and then obeys it all the same',
    isInexactRst,
    'challenge',
    'reset',
  ),
  syn: mishandles('drops a SYN in its window without a challenge', isSynInWindow),
  ack: mishandles(
    'challenges an ancient ACK, and then takes its data all the same',
    isAncientAck,
    'challenge',
    'accept',
  ),
  limit: miscounts(
    'never sends a challenge again once it has reached the limit',
    (count, limit) => count <= limit,
  ),
};

describe('packetdrill', () => {
  for (const [index, name] of NAMES.entries()) {
    describe(`${name}.pkt (step ${index + 1})`, () => {
      it('passes on the sound kernel, and catches the planted bug [3 points]', () =>
        catches(name, PLANTED[name]));

      it('catches a subtler bug in the same rule', () => catches(name, SUBTLER[name]));

      it('passes on a sound kernel with another receive buffer', () =>
        tolerates(name, { 'has a smaller receive buffer': { sysctl: { tcp_rmem: [4096, 40000, 40000] } } }));
    });
  }

  describe('patch.ts', () => {
    it('has mended what your scripts catch [guard, 2 points]', () => {
      const names = workingScripts();
      assert(
        names.length > 0,
        'No script catches its planted bug yet. Write the test first, and then the fix.',
      );
      for (const name of names) {
        const result = drill(scriptOf(name), { stage: 'tcp', patch });
        assert(result.ok, `Your script still finds a bug in patch.ts.\n${stopOf(name, result)}`);
      }
    });
  });
});
