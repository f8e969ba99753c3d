// Lab 2's hidden checks: other sequence numbers, segment sizes and forgeries for each student.

import { assert } from 'chai';
import { type ScriptSegment } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { complete, connections, explained, flooded, knock, LATE } from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));
const seed = labSeed('script');

describe('SYN cookies, hidden', () => {
  it('rounds any MSS down to one in the table [2 points]', () => {
    for (const [mss, len] of [
      [pick('jumbo', 1461, 9000), 1460],
      [pick('large', 1301, 1459), 1300],
      [1300, 1300],
      [pick('small', 537, 1299), 536],
      [pick('tiny', 200, 535), 536],
    ]) {
      const { script, listener } = flooded({ mss }, seed);
      const fd = complete(script, listener);
      script.start((sys) => sys.send(fd, new Uint8Array(3000)));
      explained(`The SYN offered an MSS of ${mss}, for which step 2 has ${len}.`, () =>
        script.expectSegment({ subflow: LATE, len }),
      );
    }
  });

  it('takes cookies back in any order, each with its own MSS [2 points]', () => {
    const { script, listener } = flooded({ mss: 600 }, seed);
    const last = LATE + pick('visitors', 3, 9);
    for (let peer = LATE + 1; peer <= last; peer++) knock(script, peer);
    const fd = complete(script, listener);
    script.start((sys) => sys.send(fd, new Uint8Array(600)));
    explained('Other SYNs came between this SYN and its ACK. Only the cookie may remember its MSS.', () =>
      script.expectSegment({ subflow: LATE, len: 536 }),
    );
  });

  it('honours a cookie that another host with the same secret gave out [2 points]', () => {
    // A host that keeps nothing cannot know whether it has seen the SYN.
    const first = flooded({}, seed);
    complete(first.script, first.listener);
    const cookie = connections(first.script)[0].snd_una;
    const { script } = flooded(null, seed);
    script.inject({ subflow: LATE, seq: 1, ack: cookie });
    assert(
      connections(script).length === 1,
      'An ACK with a good cookie should make a sock, though this host never saw its SYN, and made none. Does your patch keep a table of its own?',
    );
  });

  it('resets an ACK whose numbers are only near those of a cookie', () => {
    const forgeries: [string, ScriptSegment][] = [
      ['an acknowledgment number', { ack: 1 + pick('ack', 1000, 100_000) }],
      ['a sequence number', { seq: 1 + pick('seq', 10, 4000) }],
    ];
    for (const [what, forged] of forgeries) {
      const { script } = flooded({}, seed);
      script.inject({ subflow: LATE, ...forged });
      assert(
        connections(script).length === 0,
        `An ACK with ${what} that is a little too high should make no sock, and made one. All of both numbers must count.`,
      );
    }
  });
});
