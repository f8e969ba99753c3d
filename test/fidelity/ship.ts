// Makes the package's data about real kernels from all their recordings. To write it anew:
//   MPTCP_LAB_SHARED=FOLDER npx tsx test/fidelity/ship.ts

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { parseScenario } from '@lab/api';
import { compact } from '../../packages/lab/recordings/src/shipped/compact.ts';
import { realTrace, situationsIn, tracedIn } from './score.ts';

export const FOLDER = fileURLToPath(new URL('../../packages/lab/recordings/src/shipped', import.meta.url));

const KERNELS = ['v0.88', 'v0.89', 'v0.90-pre', 'linux-3.18'];
const STAGES = { 'v0.88': 'legacy', 'v0.90-pre': 'dss-in-cb' };
const SITUATIONS = ['mptcp', 'join'];

/** `calls` is not yet packed. */
export const recordingsFrom = (root) =>
  Object.entries(STAGES).flatMap(([kernel, stage]) =>
    SITUATIONS.map((name) => {
      const situation = readFileSync(join(root, `scenarios/${name}.yaml`), 'utf8');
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
