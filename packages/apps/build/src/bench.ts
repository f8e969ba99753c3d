// npm run bench -- [ROW...] [--json] [--cpu] [--turns N]: the built emulator beside ns-3 and the floor, on the same work.

import { cpus, loadavg, totalmem, type } from 'node:os';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { buildPeer, type CaseName, measure, prepare } from './bench/processes.ts';
import { Results } from './bench/results.ts';
import { type Check, ROWS, whole } from './bench/rows.ts';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Expected a whole number from 1 up.');
  return Number(text);
}

const command = new Command('npm run bench --')
  .addArgument(new Argument('[rows...]', 'the default is all').choices(Object.keys(ROWS)))
  .option('--json', 'print JSON, with every sample')
  .option('--cpu', 'go by CPU time of all threads, for a busy machine; the default is the time that passes')
  .option('--turns <n>', 'how many processes each case gets', count)
  .parse();
const flags = command.opts<{ json?: boolean; cpu?: boolean; turns?: number }>();
const chosen = Object.entries(ROWS).filter(
  ([name]) => command.args.length === 0 || command.args.includes(name),
);

/** The cases take turns, so that a busy spell of the machine hits all alike. */
function measureAll(): Results {
  prepare();
  const turns = new Map<CaseName, number>();
  for (const [, row] of chosen)
    for (const name of row.cases) turns.set(name, flags.turns ?? Math.max(turns.get(name) ?? 0, row.turns));
  if (turns.has('ns-3') && !buildPeer()) turns.delete('ns-3');

  const results = new Results(flags.cpu ? 'cpu' : 'wall');
  for (let turn = 1; turn <= Math.max(...turns.values()); turn++) {
    for (const [name, wanted] of turns) {
      if (turn > wanted) continue;
      if (process.stderr.isTTY) process.stderr.write(`${name}, ${turn} of ${wanted}\x1b[K\r`);
      (results.samples[name] ??= []).push(measure(name));
    }
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
  return results;
}

function verdictOf({ value, least = -Infinity, most = Infinity }: Check): string {
  if (Number.isNaN(value)) return 'no peer';
  return value >= least && value <= most ? 'met' : 'MISSED';
}

function lineOf(check: Check): string {
  const { what, measured, value, unit, least, most } = check;
  const figure = Number.isNaN(value) ? '' : `${value.toFixed(2)} ${unit}`;
  const target = least === undefined ? `at most ${most}` : `at least ${least}`;
  return `  ${verdictOf(check).padEnd(8)}${what.padEnd(18)}${figure.padEnd(18)}${target.padEnd(13)}${measured}`;
}

const results = measureAll();
const hardware = `${cpus().length} x ${cpus()[0]?.model.trim()}, ${whole(totalmem() / 2 ** 30)} GiB, ${type()} ${process.arch}, Node ${process.versions.node}`;
const [load, peer, floor] = [loadavg()[1], results.rate('ns-3'), results.rate('floor', 'warm')];
const rows = chosen.map(([name, { title, checks }]) => ({
  name,
  title,
  checks: checks(results).map((check) => ({ ...check, verdict: verdictOf(check) })),
}));

if (flags.json) {
  console.log(JSON.stringify({ hardware, load, peer, floor, rows, ...results }, null, 2));
} else {
  console.log(`${hardware}; load ${load.toFixed(1)}`);
  console.log(
    `Medians of ${results.clock} time. Each case has fresh processes: a first round meets cold code, later ones are warm.`,
  );
  if (peer) console.log(`ns-3: ${whole(peer)} packets/s`);
  if (floor) console.log(`The floor: ${whole(floor)} segments/s, warm`);
  for (const { name, title, checks } of rows)
    console.log([`\n${name}: ${title}`, ...checks.map(lineOf)].join('\n'));
}
