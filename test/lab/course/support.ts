// Students' folders, and many commands for the price of one process.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as plugin from '@lab/api/chai';
import { PATCH_MODULES } from '@lab/api/modules';
import { readKit, starterFiles } from '@lab/course/node';
import { expect } from 'chai';
import { gradeOf } from '../../../packages/lab/course/src/grade.ts';
import { readText } from '../../../packages/lab/course/src/node/kit.ts';
import { runChecks } from '../../../packages/lab/course/src/node/run-checks.ts';
import { versionsOf } from '../../../packages/lab/course/src/solution.ts';
import { command } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

export const PUBLISHED = { ...PATCH_MODULES, 'mptcp-lab/chai': plugin };

export const LABS = readKit();

export const textOf = (lab, file) => readText(join(lab.folder, file));
export const versions = (lab) => versionsOf(textOf(lab, 'solution.ts'), lab.name);

/** A folder as `lab new` writes it, with other texts for some files. Null leaves one out. */
export function folderOf(lab, changes = {}, folder = scratch()) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries({ ...starterFiles(lab), ...changes }))
    if (text !== null) writeFileSync(join(folder, name), text);
  return folder;
}

/** What today's checks say of a patch. A candidate has a `student` or an `edition`. */
export async function grade(lab, patch, candidate = {}, files = {}) {
  const reports = [];
  const folder = folderOf(lab, { 'patch.ts': patch, ...files });
  await runChecks(
    { checks: join(lab.folder, 'checks.ts'), folder, scratch: scratch() },
    PUBLISHED,
    (report) => reports.push(report),
    candidate,
  );
  const { error, checks, ok, score } = gradeOf(folder, lab.name, reports);
  expect(error).to.equal(null);
  return { ok, score, checks, failures: checks.flatMap(({ message }) => message ?? []).join('\n') };
}

/** Loads the built command as its launcher does, but calls its `main` for each command line, so that it stays warm. */
const DRIVER = `
  const { readFileSync, writeFileSync } = require('node:fs');
  const { launcher, calls, out } = JSON.parse(readFileSync(0, 'utf8'));
  const bundle = readFileSync(require('node:path').join(launcher, '../command/bundle.js'), 'latin1');
  require('node:vm').runInThisContext(bundle.replace(/void\\s+(main\\d*)\\(\\s*\\)/, 'globalThis.main = $1'))(
    require('node:module').createRequire(launcher),
    (url) => import(url),
    require('node:url').pathToFileURL(launcher).href,
  );
  (async () => {
    const results = [];
    process.setMaxListeners(0);
    process.execArgv = [];
    for (const { args, cwd } of calls) {
      const result = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr']) process[name].write = (text, done) => ((result[name] += text), done?.(), true);
      process.chdir(cwd);
      process.argv = [process.execPath, launcher, ...args];
      await main();
      results.push({ ...result, status: process.exitCode ?? 0 });
      process.exitCode = undefined;
    }
    writeFileSync(out, JSON.stringify(results));
  })();
`;

/** As `cli` has it. Node would read extra certificates at each start, which doubles its time. */
export const ENV = {
  ...process.env,
  COLUMNS: undefined,
  MPTCP_LAB_COMMAND: undefined,
  NODE_OPTIONS: undefined,
  NODE_EXTRA_CA_CERTS: undefined,
};

/** What `cli` would give for each `{ args, cwd }`, in turn. */
export function inOneProcess(calls) {
  const [node, launcher] = command();
  const folder = scratch();
  const [driver, out] = [join(folder, 'driver.cjs'), join(folder, 'results.json')];
  writeFileSync(driver, DRIVER);
  execFileSync(node, ['--min-semi-space-size=64', driver], {
    input: JSON.stringify({ launcher, calls, out }),
    env: ENV,
  });
  return JSON.parse(readFileSync(out, 'utf8'));
}

/** Fails if the process still runs after some seconds. One whose parent has gone may linger as a zombie. */
export async function untilEnded(pid) {
  const state = () => spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim();
  for (let tries = 0; tries < 100 && /^[^Z]/.test(state()); tries++) await sleep(50);
  expect(state(), `the state of process ${pid}`).to.match(/^(Z|$)/);
}
