// A live run's outcome in words.

import { thousands } from '@lab/input';
import type { LiveOutcome } from '@lab/live/node';
import { formatGraph, type Trace } from '@lab/trace';
import { colours, COMMAND, palette, table, word } from '../terminal/output.ts';
import { findings, reasonTable } from './outcome.ts';

/** The function that a read enters: the first of these that the stage has run. */
const READERS = ['mptcp_recvmsg', 'tcp_recvmsg', 'sys_recvfrom'];
const TASTE = { depth: 3, lines: 16 };

function transferLines({ toLinux, fromLinux }: LiveOutcome): string[] {
  if (!toLinux || !fromLinux) return [];
  const rows = Object.entries({ 'to Linux': toLinux, 'from Linux': fromLinux }).map(
    ([way, { bytes, complete, intact }]) => [
      way,
      thousands(bytes),
      !intact ? 'changed' : complete ? 'intact' : 'unfinished',
    ],
  );
  return ['', ...table([['data', 'bytes', 'result'], ...rows])];
}

function connectionLines({ connections, role, toLinux }: LiveOutcome): string[] {
  const rows = connections.flatMap(({ protocol, checksum, subflows }, index) =>
    subflows.map(({ path, emulated, linux, sent, received }, at) => [
      at > 0 ? '' : `${index + 1}: ${protocol}${checksum ? ' with checksums' : ''}`,
      ...[path, emulated, linux, thousands(sent), thousands(received)],
    ]),
  );
  if (rows.length === 0) return [];
  const plain = role === 'server' ? 'tcp' : 'fallback';
  const hint = !toLinux && connections.every(({ protocol }) => protocol === plain);
  return [
    '',
    ...table([['connection', 'subflow', 'emulated', 'linux', 'to Linux', 'from Linux'], ...rows]),
    ...(hint ? ['A program that does not ask for MPTCP gets it by `mptcpize run PROGRAM`.'] : []),
  ];
}

function counterLines({ linux }: LiveOutcome): string[] {
  const rows = Object.entries(linux.counters).map(([name, count]) => [name, thousands(count)]);
  if (rows.length === 0) return ['', "None of Linux's MPTCP counters has moved."];
  return ['', ...table([["Linux's own counter", 'count'], ...rows])];
}

function checkerLines(outcome: LiveOutcome): string[] {
  const found = findings(outcome);
  if (found.length > 0) return found;
  return [
    '',
    `Checkers: no violation${outcome.closed ? ', leak or stall. Both sides have closed' : ' so far'}.`,
  ];
}

/** The start of the first read, and the name of its function. */
function taste(trace: Trace): { name: string; lines: string[] } | null {
  const { recorder, ids } = trace;
  for (const name of READERS) {
    const first = ids.findIndex((id) => recorder.typeOf(id) === 'call' && recorder.nameOf(id) === name);
    if (first < 0) continue;
    const call = trace.withIds(ids.subarray(first)).filter({ subtree: [name], depth: TASTE.depth });
    const lines = [];
    for (const line of formatGraph(call.withIds(call.ids.subarray(0, 200)), { fold: true, palette }))
      if (lines.push(line) === TASTE.lines) break;
    return { name, lines };
  }
  return null;
}

function furtherLines({ files }: LiveOutcome, trace: Trace | null): string[] {
  const read = trace && taste(trace);
  const filter = read ? ` --subtree ${read.name} --depth ${TASTE.depth}` : '';
  return [
    ...(read ? ['', colours.bold('The emulated host reads from Linux:'), ...read.lines, '...'] : []),
    '',
    colours.bold(files.trace ? 'The trace and the packets are written. To see them:' : 'To see the packets:'),
    ...(files.trace ? [`  ${COMMAND} import ${word(files.trace)}${filter}`] : []),
    `  ${COMMAND} packets ${word(files.pcap)}`,
  ];
}

export function describeLive(outcome: LiveOutcome, trace: Trace | null): string[] {
  const { ok, problems, stage, role, linux, seconds, lag } = outcome;
  const behind = lag >= 0.1 ? `; the emulator fell ${lag.toFixed(1)} s behind the real clock` : '';
  const summary = `${stage} as the ${role}, with Linux ${linux.release}, in ${seconds.toFixed(3)} s${behind}`;
  return [
    ...transferLines(outcome),
    ...connectionLines(outcome),
    ...counterLines(outcome),
    ...reasonTable(outcome),
    ...checkerLines(outcome),
    ...furtherLines(outcome, trace),
    '',
    ...problems.map((problem) => colours.red(problem)),
    `${ok ? colours.green('ok') : colours.red('failed')}: ${summary}`,
  ];
}
