// Scores our call trees against a real kernel's. docs/fidelity.md says what the figures mean. A call is [name, calls].

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { byHost, importTrace, project } from '@lab/recordings';
import { ourName } from '@lab/trace';

const isTcp = (name) => /^_*(mp)?tcp_/.test(name);
const linesOf = (path) => readFileSync(path, 'utf8').trimEnd().split('\n');

export const realTrace = (folder, situation) =>
  byHost(importTrace(readFileSync(join(folder, `${situation}.ftrace.txt.gz`))).trace);

/** The functions that a kernel could trace, by our names. */
export const tracedIn = (folder) =>
  new Set(linesOf(join(folder, 'traced-functions.txt')).map((line) => ourName(line.split(/[\s.]/)[0])));

function callsOf(trace) {
  const [roots, calls] = [[], new Map()];
  for (const { id, fn, parent } of trace.events('call')) {
    calls.set(id, [fn, []]);
    (calls.get(parent)?.[1] ?? roots).push(calls.get(id));
  }
  return roots;
}

const reduced = (traces, isKnown) => traces.flatMap((trace) => callsOf(project(trace, isKnown)));

const walk = (calls) => calls.flatMap((call) => [call, ...walk(call[1])]);
const namesIn = (calls) => new Set(walk(calls).map(([name]) => name));
const edgesOf = (calls) =>
  new Set(walk(calls).flatMap(([name, callees]) => callees.map(([callee]) => `${name} ${callee}`)));

/** `caller a b`: in one call of the caller, a was first called before b was. */
const ordersOf = (calls) =>
  new Set(
    walk(calls).flatMap(([name, callees]) => {
      const firsts = [...new Set(callees.map(([callee]) => callee))];
      return firsts.flatMap((a, index) => firsts.slice(index + 1).map((b) => `${name} ${a} ${b}`));
    }),
  );

const share = (items, test) => Number(([...items].filter(test).length / [...items].length).toFixed(3));

/** The situations that a kernel was recorded in. */
export const situationsIn = (folder) =>
  readdirSync(folder).flatMap((file) => /^(.*)\.ftrace\.txt\.gz$/.exec(file)?.[1] ?? []);

/** Both sides' calls, reduced to the names that both have. `traces` are ours by situation, for one stage or several. */
function sides(folder, ...stages) {
  const [traces] = stages;
  const recorded = Object.keys(traces).map((name) => realTrace(folder, name));
  const whole = reduced(recorded, () => true);
  const traced = tracedIn(folder);
  const ran = namesIn(stages.flatMap(Object.values).flatMap(callsOf));
  const defined = new Set([...linesOf(join(folder, '../product-functions.txt')), ...ran]);
  const [real, ...ours] = [recorded, ...stages.map(Object.values)].map((side) =>
    reduced(side, (name) => traced.has(name) && defined.has(name)),
  );

  return { whole, defined, real, ours };
}

/** The edges that a stage adds to the one before it or takes away, and those of them that the real kernel gainsays. */
export function changedEdges(folder, before, after) {
  const { real, ours } = sides(folder, before, after);
  const [realEdges, old, now] = [real, ...ours].map(edgesOf);
  const changed = [...new Set([...old, ...now])].filter((edge) => old.has(edge) !== now.has(edge));
  return { changed, wrong: changed.filter((edge) => now.has(edge) !== realEdges.has(edge)) };
}

export function score(folder, traces) {
  const {
    whole,
    defined,
    real,
    ours: [ours],
  } = sides(folder, traces);
  const [realEdges, ourEdges, realOrders] = [edgesOf(real), edgesOf(ours), ordersOf(real)];
  const reversed = (order) => order.replace(/ (\S+) (\S+)$/, ' $2 $1');
  // Only pairs that the kernel calls in one order can be judged.
  const judged = [...ordersOf(ours)].filter(
    (order) => realOrders.has(order) !== realOrders.has(reversed(order)),
  );
  return {
    precision: share(ourEdges, (edge) => realEdges.has(edge)),
    recall: share(realEdges, (edge) => ourEdges.has(edge)),
    order: share(judged, (order) => realOrders.has(order)),
    coverage: share([...namesIn(whole)].filter(isTcp), (name) => defined.has(name)),
  };
}
