// A run's outcome in words.

import type { FlowOutcome, Outcome } from '@lab/lab';
import { milliseconds, verdictOf } from '@lab/lab/wording';
import { colours, table, thousands } from './output.ts';

const WIDEST_PATHS = 100;

/** Many long paths are left to `--json`. */
function bytesBySubflow({ subflows }: FlowOutcome): string {
  const named = subflows.map(({ links, bytes }) => `${links.join('+')} ${thousands(bytes)}`).join(', ');
  return named.length <= WIDEST_PATHS ? named : subflows.map(({ bytes }) => thousands(bytes)).join(' + ');
}

const megabits = (rate: number): string => (rate / 1e6).toFixed(2);

function flowTable({ flows, goodput: total }: Outcome): string[] {
  const rows = Object.entries(flows).map(([name, flow]) => {
    const { protocol, sent, replied, seconds, goodput } = flow;
    return [
      name,
      protocol,
      thousands(sent),
      thousands(replied),
      seconds.toFixed(3),
      seconds > 0 ? megabits(goodput) : '',
      milliseconds(flow.longestGap),
      milliseconds(flow.latency),
      verdictOf(flow).text,
      bytesBySubflow(flow),
    ];
  });
  return table([
    [
      'flow',
      'protocol',
      'sent',
      'replied',
      'seconds',
      'Mbit/s',
      'gap ms',
      'latency ms',
      'result',
      'bytes by subflow',
    ],
    ...rows,
    ...(rows.length > 1 ? [['all', '', '', '', '', megabits(total), '', '', '', '']] : []),
  ]);
}

/** With one link there is nothing to tell. */
function firstLinks({ flows, links }: Outcome): string[] {
  if (Object.keys(links).length === 1) return [];
  const lines = Object.entries(flows).flatMap(([name, { firstLink }]) =>
    firstLink === null ? [] : `${name}: first subflow on ${firstLink}`,
  );
  return lines.length > 0 ? ['', ...lines] : [];
}

function linkTable({ links }: Outcome): string[] {
  const rows = Object.entries(links).map(([name, { packets, bytes, drops }]) => [
    name,
    ...[packets, bytes, drops].map(thousands),
  ]);
  return table([['link', 'packets', 'bytes', 'drops'], ...rows]);
}

function energyTable({ energy }: Outcome): string[] {
  const rows = Object.entries(energy).map(([host, { total, screen, radios }]) => [
    host,
    total.toFixed(2),
    screen.toFixed(2),
    Object.entries(radios)
      .map(([link, joules]) => `${link} ${joules.toFixed(2)}`)
      .join(', '),
  ]);
  return rows.length > 0 ? ['', ...table([['host', 'joules', 'screen', 'radios'], ...rows])] : [];
}

export function reasonTable({ reasons }: Pick<Outcome, 'reasons'>): string[] {
  const rows = reasons.map(({ kind, where, reason, count, seconds }) => [
    seconds.toFixed(3),
    thousands(count),
    where,
    kind,
    reason,
  ]);
  return rows.length > 0 ? ['', ...table([['first at', 'times', 'where', 'what', 'why'], ...rows])] : [];
}

const stackLine = (label: string, calls: string[]): string[] =>
  calls.length > 0 ? [`  ${label}: ${calls.join(' > ')}`] : [];

export function findings({ violations, stalls }: Pick<Outcome, 'violations' | 'stalls'>): string[] {
  return [
    ...violations.flatMap(({ rule, host, seconds, object, message, stacks }) => [
      '',
      colours.red(`violation of ${rule} on ${host} at ${seconds.toFixed(6)} s: ${object}: ${message}`),
      ...Object.entries(stacks).flatMap(([label, calls]) => stackLine(label, calls)),
    ]),
    ...stalls.flatMap(({ host, task, waitsFor, socket, why, stack }) => [
      '',
      colours.red(`stall: ${task} on ${host} sleeps for ${waitsFor}${socket ? ` on ${socket}` : ''}`),
      `  why: ${why}`,
      ...stackLine('in', stack),
    ]),
  ];
}

function expectationLines({ expectations }: Outcome): string[] {
  const unmet = expectations.filter(({ met }) => !met);
  if (expectations.length === 0) return [];
  return [
    '',
    ...unmet.flatMap(({ expected, actual }) => [
      colours.red(`not as expected: ${expected}`),
      ...actual.map((line) => `  ${line}`),
    ]),
    `${expectations.length - unmet.length} of ${expectations.length} expectations met`,
  ];
}

export function describeOutcome(outcome: Outcome): string[] {
  const { ok, packets, seconds, fingerprints } = outcome;
  const summary = `${thousands(packets)} packets in ${seconds.toFixed(3)} s; fingerprints: app ${fingerprints.app}, wire ${fingerprints.wire}`;
  return [
    ...flowTable(outcome),
    ...firstLinks(outcome),
    '',
    ...linkTable(outcome),
    ...energyTable(outcome),
    ...reasonTable(outcome),
    ...findings(outcome),
    ...expectationLines(outcome),
    '',
    `${ok ? colours.green('ok') : colours.red('failed')}: ${summary}`,
  ];
}
