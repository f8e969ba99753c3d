// The rows for offloads. ns-3 has none, so each gives the same work without them too.

import { byHeat, type Check, megabytes, ms, type Row, whole } from './check.ts';
import type { Results } from './results.ts';
import { STACKS, type Stack } from './work.ts';

const NAMES: Record<Stack, string> = {
  tcp: 'Plain TCP',
  legacy: 'MPTCP on `legacy`',
  refactored: 'MPTCP on `refactored`',
};

const casesOf = (stack: Stack): [`fast-${Stack}`, `offloaded-${Stack}`] => [
  `fast-${stack}`,
  `offloaded-${stack}`,
];

/** GRO saves ACKs, so the packets a second do not tell all that is gained. The time for the same bytes does. */
function checksOf(r: Results, stack: Stack, least: number): Check[] {
  const [without, offloaded] = casesOf(stack);
  const besidePeer = (name: typeof without | typeof offloaded, how: string): Check[] =>
    byHeat(`${stack} ${how}`, `${NAMES[stack]} on the fast link, ${how} offloads`, (heat) => ({
      measured: `${whole(r.rate(name, heat))} packets/s; ${whole(r.count(name))} packets`,
      value: r.rate(name, heat) / r.rate('fast-ns-3'),
      unit: 'x ns-3',
      ...(name === offloaded && { least }),
    }));
  return [
    ...besidePeer(without, 'without'),
    ...besidePeer(offloaded, 'with'),
    ...byHeat(`${stack} gain`, 'Its time without offloads, against its time with them', (heat) => ({
      measured: `${ms(r.seconds(without, heat))} against ${ms(r.seconds(offloaded, heat))}`,
      value: r.seconds(without, heat) / r.seconds(offloaded, heat),
      unit: 'x',
      least: 1.8,
    })),
  ];
}

const onFastLink = (title: string, stacks: Stack[], least: number): Row => ({
  title: `${title} on the fast link, without offloads and with them`,
  cases: ['fast-ns-3', ...stacks.flatMap(casesOf)],
  turns: 3,
  checks: (r) => stacks.flatMap((stack) => checksOf(r, stack, least)),
});

export const OFFLOAD_ROWS: Record<string, Row> = {
  'tcp-offloads': onFastLink('plain TCP', ['tcp'], 4),
  'mptcp-offloads': onFastLink('MPTCP over two paths', ['legacy', 'refactored'], 2),
  'fat-tree-offloads': {
    title: 'the fat tree with offloads',
    cases: ['fat-tree', 'offloaded-fat-tree'],
    turns: 1,
    checks: (r) => [
      {
        what: 'first round',
        subject: 'The time of the fat tree with offloads, against its time without',
        measured: [
          `${ms(r.seconds('offloaded-fat-tree'))} against ${ms(r.seconds('fat-tree'))}`,
          `${megabytes(r.figure('offloaded-fat-tree', 'bytes'))} arrive against ${megabytes(r.figure('fat-tree', 'bytes'))}`,
        ].join('; '),
        value: r.seconds('offloaded-fat-tree') / r.seconds('fat-tree'),
        unit: 'x',
        most: 0.5,
      },
    ],
  },
  calls: {
    title: 'calls of kernel functions for each megabyte on the fast link, on both hosts together',
    cases: ['calls'],
    turns: 1,
    checks: (r) =>
      STACKS.flatMap((stack) =>
        casesOf(stack).map((name, offloads) => ({
          what: `${stack} ${offloads ? 'with' : 'without'}`,
          subject: `${NAMES[stack]} ${offloads ? 'with' : 'without'} offloads`,
          measured: `${whole((100 * r.figure('calls', name)) / r.figure('calls', `fast-${stack}`))}% of those without`,
          value: r.figure('calls', name),
          unit: 'calls a MB',
        })),
      ),
  },
};
