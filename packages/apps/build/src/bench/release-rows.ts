// The rows that compare the checkout with the released commit.

import { byHeat, type Check, ms, type Row, whole } from './check.ts';
import { ofRelease } from './processes.ts';
import { RELEASE } from './release.ts';

const TRANSFERS = ['tcp', 'legacy', 'refactored', 'traced'] as const;
const STARTS = { command: '`mptcp-lab run connect`', import: 'importing the library' } as const;
const STARTED = Object.keys(STARTS) as (keyof typeof STARTS)[];

export const RELEASE_ROWS: Record<string, Row> = {
  release: {
    title: `packets a second against commit ${RELEASE}'s, without offloads`,
    cases: TRANSFERS.flatMap((name) => [name, ofRelease(name)]),
    turns: 3,
    checks: (r) =>
      TRANSFERS.flatMap((name) =>
        byHeat(name, `Packets a second in \`${name}\`, against commit ${RELEASE}`, (heat) => ({
          measured: `${whole(r.rate(name, heat))} against ${whole(r.rate(ofRelease(name), heat))} packets/s`,
          value: r.rate(name, heat) / r.rate(ofRelease(name), heat),
          unit: 'x',
          least: 0.9,
        })),
      ),
  },
  'release-start': {
    title: `the time of a whole process against commit ${RELEASE}'s`,
    cases: STARTED.flatMap((name) => [name, ofRelease(name)]),
    turns: 15,
    checks: (r) =>
      STARTED.map((name): Check => ({
        what: name,
        subject: `The time of ${STARTS[name]}, against commit ${RELEASE}`,
        measured: `${ms(r.seconds(name))} against ${ms(r.seconds(ofRelease(name)))}`,
        value: r.seconds(name) / r.seconds(ofRelease(name)),
        unit: 'x',
        most: 1.1,
      })),
  },
};
