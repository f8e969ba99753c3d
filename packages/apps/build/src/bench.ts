// npm run bench -- [ROW...] [--json] [--cpu] [--turns N] [--release DIR]: the built emulator beside ns-3, the floor and
// the released commit, on the same work.

import { cpus, loadavg, totalmem, type } from 'node:os';
import { resolve } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { type Check, whole } from './bench/check.ts';
import {
  buildPeer,
  CACHE,
  type CaseName,
  measure,
  needsPeer,
  needsRelease,
  prepare,
} from './bench/processes.ts';
import { buildRelease, isBuilt, RELEASE } from './bench/release.ts';
import { detailsOf, tableOf } from './bench/report.ts';
import { Results } from './bench/results.ts';
import { ROWS } from './bench/rows.ts';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Expected a whole number from 1 up.');
  return Number(text);
}

function builtCopy(text: string): string {
  // npm has moved to the package's folder.
  const folder = resolve(process.env.INIT_CWD ?? '.', text);
  if (!isBuilt(folder)) throw new InvalidArgumentError('It has no dist/; run `npm ci` there first.');
  return folder;
}

const command = new Command('npm run bench --')
  .addArgument(new Argument('[rows...]', 'the default is all').choices(Object.keys(ROWS)))
  .option('--json', 'print JSON, with every sample')
  .option('--cpu', 'go by CPU time of all threads, for a busy machine; the default is the time that passes')
  .option('--turns <n>', 'how many processes each case gets', count)
  .option(
    '--release <dir>',
    `a built copy of commit ${RELEASE}; the default is to build it from git`,
    builtCopy,
  )
  .parse();
const flags = command.opts<{ json?: boolean; cpu?: boolean; turns?: number; release?: string }>();
const chosen = Object.entries(ROWS).filter(
  ([name]) => command.args.length === 0 || command.args.includes(name),
);

/** The cases take turns, so that a busy spell of the machine hits all alike. */
function measureAll(): Results {
  prepare();
  const turns = new Map<CaseName, number>();
  for (const [, row] of chosen)
    for (const name of row.cases) turns.set(name, flags.turns ?? Math.max(turns.get(name) ?? 0, row.turns));
  const [ofPeer, ofRelease] = [needsPeer, needsRelease].map((needs) => [...turns.keys()].filter(needs));
  if (ofPeer.length > 0 && !buildPeer()) for (const name of ofPeer) turns.delete(name);
  const release = ofRelease.length > 0 ? (flags.release ?? buildRelease(CACHE)) : null;
  if (!release) for (const name of ofRelease) turns.delete(name);

  const results = new Results(flags.cpu ? 'cpu' : 'wall');
  for (let turn = 1; turn <= Math.max(...turns.values()); turn++) {
    for (const [name, wanted] of turns) {
      if (turn > wanted) continue;
      if (process.stderr.isTTY) process.stderr.write(`${name}, ${turn} of ${wanted}\x1b[K\r`);
      (results.samples[name] ??= []).push(measure(name, release && needsRelease(name) ? release : CHECKOUT));
    }
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
  return results;
}

/** For the JSON. */
function verdictOf({ value, least = -Infinity, most = Infinity }: Check): string {
  if (Number.isNaN(value)) return 'no peer';
  if (least === -Infinity && most === Infinity) return 'no target';
  return value >= least && value <= most ? 'met' : 'MISSED';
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
  const fastPeer = results.rate('fast-ns-3');
  if (fastPeer)
    console.log(
      `ns-3 on the fast link: ${whole(fastPeer)} packets/s; ${whole(results.count('fast-ns-3'))} packets`,
    );
  if (floor) console.log(`The floor: ${whole(floor)} segments/s, warm`);
  console.log([...rows.flatMap(detailsOf), '', ...tableOf(rows)].join('\n'));
}
