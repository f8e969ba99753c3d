// A capture in the terminal: a ladder for each connection, and what was verified.

import type { Capture, CaptureRung, CaptureSummary, Fault } from '@lab/captures';
import { counted, thousands } from '@lab/input';
import { colours, table } from '../terminal/output.ts';

type ConnectionSummary = CaptureSummary['connections'][number];

const PENS = [colours.cyan, colours.yellow, colours.magenta, colours.blue];
/** What an arrow takes beside its label: two lines, its head and tail, and spaces. */
const ARROW = 8;

/** Lines of at most `width`, broken between items where that is enough, and else between words. */
function wrap(items: string[], width: number, between = ' '): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + between.length + item.length <= width)
      lines[last] += between + item;
    else if (item.length <= width) lines.push(item);
    else if (item.includes(' ')) lines.push(...wrap(item.split(' '), width));
    else lines.push(...(item.match(new RegExp(`.{1,${width}}`, 'gu')) ?? []));
  }
  return lines;
}

const paragraph = (text: string, width: number): string[] =>
  wrap(text.split(' '), width - 2).map((line, at) => (at === 0 ? line : `  ${line}`));

export function* connectionLines(connection: ConnectionSummary, width: number): Generator<string> {
  yield colours.bold(`Connection ${connection.name}: ${connection.title}`);
  for (const side of ['client', 'server'] as const) {
    const keys = connection[side];
    if (keys) yield `  ${side}  key ${keys.key}  token ${keys.token}  IDSN ${keys.idsn}`;
  }
  for (const [at, { name, from, to, packets, bytes }] of connection.subflows.entries()) {
    const items = [`${from} → ${to}`, `${counted(packets, 'packet')}, ${thousands(bytes)} B`];
    const [first, ...rest] = wrap(items, width - 10, '  ');
    yield `  ${PENS[at % PENS.length](name.padEnd(7))} ${first}`;
    for (const line of rest) yield `${' '.repeat(10)}${line}`;
  }
}

/** The label lies at the sender's end. What does not fit goes beneath it. */
function arrowLines(rung: CaptureRung, span: number, pen: (text: string) => string): string[] {
  const { headline, numbers, notes, faults, fromClient } = rung;
  const room = span - ARROW;
  const [label, ...rest] = wrap([headline || 'no flags', ...numbers, ...notes], room, ' · ');
  const shaft = '─'.repeat(room - label.length + 1);
  const beneath = (line: string): string => (fromClient ? line.padEnd(room + 2) : line.padStart(room + 2));
  return [
    fromClient
      ? `├${pen('─')} ${label} ${pen(`${shaft}─▶`)}│`
      : `│${pen(`◀─${shaft}`)} ${label} ${pen('─')}┤`,
    ...rest.map((line) => `│  ${beneath(line)}  │`),
    ...faults.flatMap((fault) => wrap([fault], room)).map((line) => `│  ${colours.red(beneath(line))}  │`),
  ];
}

export function* ladderLines(capture: Capture, name: string, width: number): Generator<string> {
  const connection = capture.connection(name);
  const packets = capture.packetsOf(connection);
  const timeOf = (index: number): string => (capture.packets[index].nanoseconds / 1e6).toFixed(3);
  const frameWidth = Math.max('frame'.length, `${capture.packets[packets.at(-1) ?? 0].frame}`.length);
  const timeWidth = packets.reduce((most, index) => Math.max(most, timeOf(index).length), 0);
  const nameWidth = `${name}${connection.subflows.length}`.length;
  const margin = frameWidth + timeWidth + nameWidth + 4;
  const span = Math.max(3 * ARROW, width - margin);

  const head = `${'frame'.padStart(frameWidth)} ${'ms'.padStart(timeWidth)}`;
  yield colours.dim(`${head.padEnd(margin)}client${'server'.padStart(span - 'client'.length)}`);
  for (const index of packets) {
    const rung = capture.rung(index);
    const pen = PENS[(Number(rung.subflow.slice(name.length)) - 1) % PENS.length];
    const [first, ...rest] = arrowLines(rung, span, pen);
    const place = `${`${rung.frame}`.padStart(frameWidth)} ${timeOf(index).padStart(timeWidth)}`;
    yield `${colours.dim(place)}  ${pen(rung.subflow.padEnd(nameWidth))} ${first}`;
    for (const line of rest) yield `${' '.repeat(margin)}${line}`;
  }
}

export function* summaryLines(summary: CaptureSummary, faults: Fault[], width: number): Generator<string> {
  const { contents, checks, notes, verdict } = summary;
  yield colours.bold(contents);
  if (checks.length > 0) {
    const rows = checks.map(({ name, verified, wrong, unverified }) => [
      name,
      ...[verified, wrong, unverified].map(thousands),
    ]);
    yield* ['', ...table([['', 'verified', 'wrong', 'not verified'], ...rows])];
  }
  if (notes.length > 0) yield* ['', ...notes.flatMap((note) => paragraph(note, width))];
  yield '';
  for (const { frame, subflow, message } of faults)
    yield* paragraph(`✕ Frame ${frame} (${subflow}): ${message}.`, width).map(colours.red);
  yield* wrap(verdict.split(' '), width);
}
