// A run's outcome in words.

import { thousands } from '@lab/input';
import {
  bytesBySubflow,
  checkerFindings,
  counterRows,
  energyRows,
  expectationCount,
  type Finding,
  flowCells,
  linkRows,
  megabits,
  milliseconds,
  type Outcome,
  reasonRows,
  stagesInWords,
  unmetExpectations,
  verdictOf,
} from '@lab/scenario';
import { colours, table } from '../terminal/output.ts';

function flowTable({ flows, goodput: total }: Outcome): string[] {
  const rows = Object.entries(flows).map(([name, flow]) => [
    name,
    ...flowCells(flow),
    milliseconds(flow.longestGap),
    milliseconds(flow.latency),
    verdictOf(flow).text,
    bytesBySubflow(flow),
  ]);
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

/** There is nothing to tell if every connection ran on the stage that was asked for. */
function stageLines({ flows }: Outcome, asked: string): string[] {
  const ran = Object.entries(flows)
    .map(([name, flow]) => [name, stagesInWords(flow)])
    .filter(([, stages]) => stages);
  if (ran.every(([, stages]) => stages === asked)) return [];
  return ['', ...ran.map(([name, stages]) => `${name}: ran on stage ${stages}`)];
}

const section = (head: string[], rows: string[][]): string[] =>
  rows.length > 0 ? ['', ...table([head, ...rows])] : [];

export const reasonTable = (outcome: Pick<Outcome, 'reasons'>): string[] =>
  section(['first at', 'times', 'where', 'what', 'why'], reasonRows(outcome));

export function counterTable(outcome: Pick<Outcome, 'counters'>): string[] {
  const [head, ...rows] = counterRows(outcome);
  return section(head, rows);
}

const noteLines = ({ notes }: Outcome): string[] =>
  notes ? ['', ...notes.map((note) => `note: ${note}`)] : [];

const findingLines = ({ title, lines }: Finding): string[] => [
  colours.red(title),
  ...lines.map((line) => `  ${line}`),
];

export const findings = (outcome: Pick<Outcome, 'violations' | 'stalls'>): string[] =>
  checkerFindings(outcome).flatMap((finding) => ['', ...findingLines(finding)]);

const expectationLines = (outcome: Outcome): string[] =>
  outcome.expectations.length > 0
    ? ['', ...unmetExpectations(outcome).flatMap(findingLines), expectationCount(outcome)]
    : [];

export function describeOutcome(outcome: Outcome, stage: string): string[] {
  const { ok, packets, seconds, fingerprints } = outcome;
  const summary = `${thousands(packets)} packets in ${seconds.toFixed(3)} s; fingerprints: app ${fingerprints.app}, wire ${fingerprints.wire}`;
  return [
    ...flowTable(outcome),
    ...stageLines(outcome, stage),
    ...firstLinks(outcome),
    ...section(['link', 'packets', 'bytes', 'drops'], linkRows(outcome)),
    ...section(['host', 'joules', 'screen', 'radios'], energyRows(outcome)),
    ...counterTable(outcome),
    ...reasonTable(outcome),
    ...noteLines(outcome),
    ...findings(outcome),
    ...expectationLines(outcome),
    '',
    `${ok ? colours.green('ok') : colours.red('failed')}: ${summary}`,
  ];
}
