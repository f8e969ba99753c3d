// The workbench's long runs, as its own benchmark measures them in Chromium.

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { CHECKOUT } from '@lab/inspect/checkout';
import type { Reported, Sample } from './sample.ts';

export function measureWorkbench(): Sample {
  const script = fileURLToPath(new URL('../bench-ui.ts', import.meta.url));
  const args = ['--import', 'tsx', script, 'long', '--json', '--samples', '1'];
  // Its status is 1 for a missed target too, so only its output says whether it has run.
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: CHECKOUT, encoding: 'utf8' });
  if (stdout) return { rounds: [], reported: JSON.parse(stdout) as Reported[] };
  console.error(
    `The workbench is left out: ${/^.*Error.*/m.exec(stderr)?.[0] ?? 'its benchmark has failed'}`,
  );
  console.error('To see why: npm run bench:ui -- long');
  return { rounds: [] };
}
