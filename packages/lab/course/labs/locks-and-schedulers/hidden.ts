// Lab 8's hidden checks: the hunt's timings under each student's seeds, and paths on which no fixed number does.

import { labSeed } from 'mptcp-lab/chai';
import {
  assertAllRescued,
  assertOrderKept,
  assertShare,
  between,
  buffers,
  ends,
  watchRescues,
} from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** The near path delivers even a long reply before the far one could deliver a segment. */
function assertWaitsWithMuchUnsent(): void {
  const reply = pick('long reply', 250, 350);
  const links = {
    wifi: { between, rate: '1Gbit', delay: '250us', queue: 1000 },
    lte: { between, rate: '20Mbit', delay: `${pick('very far', 200, 250)}ms` },
  };
  const flows = { pages: { ...ends, ...buffers, reply: `${reply}kB`, repeat: 2, interval: '2s' } };
  const hint = 'How many bytes are few depends on the paths, so estimate times.';
  assertShare(1.05, links, flows, `With a very fast near path, a reply of ${reply} kB`, hint);
}

/** The near path is so narrow that a far one helps even a short reply. */
function assertSpreadsWithLittleUnsent(): void {
  const reply = pick('short reply', 120, 160);
  const links = {
    wifi: { between, rate: `${pick('narrow', 500, 700)}kbit`, delay: '2ms', queue: 3 },
    lte: { between, rate: '20Mbit', delay: `${pick('far', 70, 90)}ms` },
  };
  const flows = { page: { ...ends, ...buffers, reply: `${reply}kB` } };
  const hint = 'How many bytes are many depends on the paths, so estimate times.';
  assertShare(0.75, links, flows, `With a very narrow near path, a reply of ${reply} kB`, hint);
}

describe('locks and schedulers, hidden', () => {
  it('the rescue follows every loss when copies are slow [2 points]', () => {
    assertOrderKept();
    for (const attempt of [1, 2, 3]) {
      const nth = pick(`lost ${attempt}`, 2, 20);
      const watched = watchRescues({
        seed: labSeed(`rescue ${attempt}`),
        copy_rate: `${pick(`copy rate ${attempt}`, 5, 9)}Mbit`,
        hosts: { client: {}, server: { sysctl: { mptcp_scheduler: 'default' } } },
        links: {
          wifi: { between, middleboxes: [{ type: 'drop', sender: 'server', match: 'DATA', nth }] },
          lte: { between, delay: '20ms' },
        },
        flows: { download: { ...ends, reply: '100kB' } },
      });
      assertAllRescued(watched);
    }
  });

  it(
    'the scheduler waits for a path that is fast enough, however much is unsent [2 points]',
    assertWaitsWithMuchUnsent,
  );

  it(
    'the scheduler uses the far path when the near one is slow enough, however little is unsent [guard, 2 points]',
    assertSpreadsWithLittleUnsent,
  );

  it('the scheduler does both, which no fixed number of bytes can [3 points]', () => {
    assertSpreadsWithLittleUnsent();
    assertWaitsWithMuchUnsent();
  });
});
