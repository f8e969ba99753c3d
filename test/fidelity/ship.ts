// Makes the package's data about real kernels from all their recordings. To write it anew:
//   MPTCP_LAB_SHARED=FOLDER npx tsx test/fidelity/ship.ts

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { parseScenario } from '@lab/api';
import { Document, isCollection, visit } from 'yaml';
import { compact } from '../../packages/lab/recordings/src/shipped/compact.ts';
import { realTrace, situationsIn, tracedIn } from './score.ts';
import { scenarioOf } from './upstream-situations.ts';

export const FOLDER = fileURLToPath(new URL('../../packages/lab/recordings/src/shipped', import.meta.url));

const KERNELS = ['v0.88', 'v0.89', 'v0.90-pre', 'linux-3.18', 'linux-6.1'];

const asWritten = (root, name) => readFileSync(join(root, `scenarios/${name}.yaml`), 'utf8');

/** With the endpoints that the file of Linux 6.1 has only in its comments, and a line for each host, link and flow. */
function asAmended(root, name) {
  const scenario = scenarioOf(join(root, 'linux-6.1'), name);
  // A recording's programs are named `flow`.
  const named = { ...scenario, flows: { flow: scenario.flows.talk } };
  const document = new Document(named, { aliasDuplicateObjects: false });
  visit(document, {
    Map(_, map, path) {
      map.flow = path.filter(isCollection).length >= 2;
    },
  });
  return document.toString({ lineWidth: 0 });
}

const SHIPPED = [
  { kernel: 'v0.88', stage: 'legacy', names: ['mptcp', 'join'], textOf: asWritten },
  { kernel: 'v0.90-pre', stage: 'dss-in-cb', names: ['mptcp', 'join'], textOf: asWritten },
  { kernel: 'linux-6.1', stage: 'upstream', names: ['request-reply', 'join-add-addr'], textOf: asAmended },
];

/** `calls` is not yet packed. */
export const recordingsFrom = (root) =>
  SHIPPED.flatMap(({ kernel, stage, names, textOf }) =>
    names.map((name) => {
      const situation = textOf(root, name);
      const { description } = parseScenario(situation);
      const calls = compact(realTrace(join(root, kernel), name));
      return { name: `${kernel}/${name}`, kernel, stage, description, situation, calls };
    }),
  );

export function sightingsFrom(root) {
  const kernels = KERNELS.map((kernel) => join(root, kernel)).map((folder) => ({
    traced: tracedIn(folder),
    ran: new Set(
      situationsIn(folder).flatMap((name) =>
        realTrace(folder, name)
          .calls()
          .map(({ fn }) => fn),
      ),
    ),
  }));
  const functions = {};
  for (const fn of [...new Set(kernels.flatMap(({ traced }) => [...traced]))].sort()) {
    const letters = kernels
      .map(({ traced, ran }) => (ran.has(fn) ? 'r' : traced.has(fn) ? 'n' : '-'))
      .join('');
    functions[letters] = functions[letters] ? `${functions[letters]} ${fn}` : fn;
  }
  return { kernels: KERNELS, functions };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = join(process.env.MPTCP_LAB_SHARED, 'recordings');
  const write = (file, data) => writeFileSync(join(FOLDER, file), `${JSON.stringify(data, null, 2)}\n`);
  const packed = (text) => gzipSync(text, { level: 9 }).toString('base64');
  write(
    'recordings.json',
    recordingsFrom(root).map((one) => ({ ...one, calls: packed(one.calls) })),
  );
  write('sightings.json', sightingsFrom(root));
}
