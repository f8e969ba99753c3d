// A run's outcome in words, for the command and the page.

import type { Counters } from '@lab/emulator';
import { thousands } from '@lab/input';
import type { FlowOutcome } from './flow.ts';
import type { Outcome } from './run.ts';

const WIDEST_PATHS = 100;
const MOST_COLUMNS = 6;

export const megabits = (rate: number): string => (rate / 1e6).toFixed(2);

export const milliseconds = (seconds: number | null): string =>
  seconds === null ? '' : (seconds * 1000).toFixed(1);

export function verdictOf({ error, intact, complete, changedBytes, reconnects }: FlowOutcome): {
  good: boolean;
  text: string;
} {
  const problems = [
    error,
    !intact && `${thousands(changedBytes)} ${changedBytes === 1 ? 'byte' : 'bytes'} changed`,
    !complete && !error && 'unfinished',
  ].filter(Boolean);
  const connections = reconnects > 0 ? `, over ${reconnects + 1} connections` : '';
  return { good: problems.length === 0, text: (problems.join(', ') || 'intact') + connections };
}

/** Its protocol, the bytes each way, its seconds and its megabits a second. */
export const flowCells = ({ protocol, sent, replied, seconds, goodput }: FlowOutcome): string[] => [
  protocol,
  thousands(sent),
  thousands(replied),
  seconds.toFixed(3),
  seconds > 0 ? megabits(goodput) : '',
];

export const subflowShares = ({ subflows }: FlowOutcome): string[] =>
  subflows.map(({ links, bytes }) => `${links.join('+')} ${thousands(bytes)}`);

/** Where the paths are many and long, only their bytes are given. */
export function bytesBySubflow(flow: FlowOutcome): string {
  const named = subflowShares(flow).join(', ');
  return named.length <= WIDEST_PATHS
    ? named
    : flow.subflows.map(({ bytes }) => thousands(bytes)).join(' + ');
}

/** Such as `legacy`, or `legacy (client) and tcp (server)`. A flow that has reconnected may have had several. */
export function stagesInWords({ stages }: FlowOutcome): string {
  const words = stages.map(({ client, server }) =>
    client && server && client !== server ? `${client} (client) and ${server} (server)` : (client ?? server),
  );
  return words.filter((word, index) => word && word !== words[index - 1]).join(', then ');
}

export const linkRows = ({ links }: Outcome): string[][] =>
  Object.entries(links).map(([name, { packets, bytes, drops }]) => [
    name,
    ...[packets, bytes, drops].map(thousands),
  ]);

export const energyRows = ({ energy }: Outcome): string[][] =>
  Object.entries(energy).map(([host, { total, screen, radios }]) => [
    host,
    total.toFixed(2),
    screen.toFixed(2),
    Object.entries(radios)
      .map(([link, joules]) => `${link} ${joules.toFixed(2)}`)
      .join(', '),
  ]);

/** As `nstat` prints them: only those that have moved. The first row is the head. */
export function counterRows({ counters = {} }: Pick<Outcome, 'counters'>): string[][] {
  const hosts = Object.values(counters);
  const names = Object.keys(hosts.at(0) ?? {}) as (keyof Counters)[];
  const moved = names.filter((name) => hosts.some((host) => host[name] > 0));
  // Beyond a few hosts the table would be too wide, so they are summed.
  const columns = hosts.length > MOST_COLUMNS ? [hosts] : hosts.map((host) => [host]);
  return [
    ['counter', ...(hosts.length > MOST_COLUMNS ? ['all hosts'] : Object.keys(counters))],
    ...moved.map((name) => [
      name,
      ...columns.map((some) => thousands(some.reduce((sum, host) => sum + host[name], 0))),
    ]),
  ];
}

export const reasonRows = ({ reasons }: Pick<Outcome, 'reasons'>): string[][] =>
  reasons.map(({ seconds, count, where, kind, reason }) => [
    seconds.toFixed(3),
    thousands(count),
    where,
    kind,
    reason,
  ]);

/** Something that has gone wrong, and the lines that explain it. */
export interface Finding {
  title: string;
  lines: string[];
}

const stackLine = (label: string, calls: string[]): string[] =>
  calls.length > 0 ? [`${label}: ${calls.join(' > ')}`] : [];

export const checkerFindings = ({
  violations,
  stalls,
}: Pick<Outcome, 'violations' | 'stalls'>): Finding[] => [
  ...violations.map(({ rule, host, seconds, object, message, stacks }) => ({
    title: `violation of ${rule} on ${host} at ${seconds.toFixed(6)} s: ${object}: ${message}`,
    lines: Object.entries(stacks).flatMap(([label, calls]) => stackLine(label, calls)),
  })),
  ...stalls.map(({ host, task, waitsFor, socket, why, stack }) => ({
    title: `stall: ${task} on ${host} sleeps for ${waitsFor}${socket ? ` on ${socket}` : ''}`,
    lines: [`why: ${why}`, ...stackLine('in', stack)],
  })),
];

export const unmetExpectations = ({ expectations }: Outcome): Finding[] =>
  expectations.flatMap(({ met, expected, actual }) =>
    met ? [] : { title: `not as expected: ${expected}`, lines: actual },
  );

export const expectationCount = ({ expectations }: Outcome): string =>
  `${expectations.filter(({ met }) => met).length} of ${expectations.length} expectations met`;
