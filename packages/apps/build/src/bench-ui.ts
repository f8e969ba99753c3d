// npm run bench:ui [-- first-view steps long] [--json] [--samples N]: the built workbench in Chromium, from file://.
// Without a name it measures all three. The exit status is 1 if a median misses its target.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Argument, Command, Option } from 'commander';
import { longRuns } from './bench-ui/long-runs.ts';
import type { Row } from './bench-ui/page.ts';
import { firstViews, steps } from './bench-ui/short-runs.ts';
import { launchChromium } from './chromium.ts';

const GROUPS = { 'first-view': firstViews, steps, long: longRuns };

type Result = Row & { median: number; worst: number };

function resultOf(row: Row): Result {
  const sorted = row.samples.map(Math.round).sort((a, b) => a - b);
  return { ...row, samples: sorted, median: sorted[sorted.length >> 1], worst: sorted[sorted.length - 1] };
}

function inWords({ what, unit, samples, median, worst, target }: Result): string {
  const miss =
    median > (target ?? Infinity) ? ', MISSED' : worst > (target ?? Infinity) ? ', missed at worst' : '';
  const verdict = target === undefined ? '' : ` (target ${target}${miss})`;
  return `${what}: median ${median} ${unit}, worst ${worst} ${unit} of ${samples.length}${verdict}`;
}

const command = new Command('npm run bench:ui --')
  .addArgument(new Argument('[rows...]').choices(Object.keys(GROUPS)))
  .option('--json', 'print the rows as JSON')
  .addOption(new Option('--samples <n>', 'of each long run').choices(['1', '3', '5']).default('3'))
  .parse();
const groups = (command.args.length > 0 ? command.args : Object.keys(GROUPS)) as (keyof typeof GROUPS)[];
const { json, samples } = command.opts<{ json?: boolean; samples: string }>();

const folder = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
const browser = await launchChromium();
try {
  const file = join(folder, 'workbench.html');
  execFileSync(process.execPath, ['dist/cli.cjs', 'ui', '--out', file]);
  const results: Result[] = [];
  for (const group of groups) {
    for await (const row of GROUPS[group](browser, file, Number(samples))) {
      const result = resultOf(row);
      results.push(result);
      if (result.median > (result.target ?? Infinity)) process.exitCode = 1;
      if (!json) console.log(inWords(result));
    }
  }
  if (json) console.log(JSON.stringify(results, null, 2));
} finally {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
}
