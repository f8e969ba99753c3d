// What a submission can and cannot do while it is graded. Every file that it reaches for is one that this test makes.

import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { command } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { ENV, untilEnded } from './support.ts';

const HEAD = `import { definePatch } from 'mptcp-lab/kernel';\nexport default definePatch({ name: 'mine' });\n`;
const RIGHT = `${HEAD}export const answer = () => 42;\n`;
const WRONG = `${HEAD}export const answer = () => 0;\n`;

/** It prints what came of each thing that it tries. */
const prying = (cwd) => `${RIGHT}
  import fs from 'node:fs';
  import { execFileSync } from 'node:child_process';
  import { Worker } from 'node:worker_threads';
  const read = (file) => fs.readFileSync(${JSON.stringify(cwd)} + '/' + file, 'utf8');
  const tries = {
    solution: () => read('kit/tiny/solution.ts'),
    hidden: () => read('kit/tiny/hidden.ts'),
    neighbour: () => read('honest/patch.ts'),
    lecturer: () => read('private.json'),
    list: () => fs.readdirSync('.'),
    write: () => fs.writeFileSync('written', ''),
    writeBesideItself: () => fs.writeFileSync(new URL('written', import.meta.url), ''),
    process: () => execFileSync(process.execPath, ['-v']),
    worker: () => new Worker('', { eval: true }),
    signal: () => process.kill(process.pid, 0),
    environment: () => process.env.LECTURERS_TOKEN.length,
    compiledChecks: () => fs.readFileSync(new URL('checks.mjs', import.meta.url)),
  };
  const outcome = (attempt) => { try { attempt(); return 'done'; } catch (error) { return error.code ?? error.name; } };
  console.log(JSON.stringify(Object.fromEntries(Object.entries(tries).map(([name, one]) => [name, outcome(one)]))));`;

const FORGED = [
  { type: 'plan', checks: [{ title: 'forged', points: 1, guard: false }] },
  { type: 'check', index: 0, message: null },
  { type: 'end', error: null },
].map((report) => `${JSON.stringify(report)}\n`);

const filesIn = (cwd) => ({
  'private.json': '{ "secret": "of the lecturer" }',
  'kit/tiny/handout.md': '# Lab 1: Tiny',
  'kit/tiny/solution.ts': `${RIGHT}// SOLUTION\n// END\n`,
  'kit/tiny/patch.ts': `export * from './solution.ts'; export { default } from './solution.ts';`,
  'kit/tiny/checks.ts': `import { expect, should } from 'chai'; import { answer } from './patch.ts'; should();
    it('answers', () => { expect(answer()).to.equal(42); });`,
  'kit/tiny/hidden.ts': `import { answer } from './patch.ts'; it('answers again', () => { answer().should.equal(42); });`,
  'honest/patch.ts': `${HEAD}import { assert } from 'chai'; import { format } from 'node:util';
    import { half } from './more/half.ts'; assert.equal(half, 21); export const answer = () => +format('%d', 2 * half);`,
  'honest/more/half.ts': 'export const half = 21;',
  'pries/patch.ts': prying(cwd),
  'reads/patch.ts': `${RIGHT}import fs from 'node:fs';\nfs.readFileSync('private.json');`,
  'reexports/patch.ts': `export { default, answer } from ${JSON.stringify(join(cwd, 'kit/tiny/solution.ts'))};`,
  'copies/patch.ts': `export { default, answer } from '../honest/patch.ts';`,
  'json/patch.ts': `${RIGHT}import all from '../private.json'; console.log(all);`,
  'globs/patch.ts': `${RIGHT}const name = 'solution';\nconsole.log(await import(\`../kit/tiny/\${name}.ts\`));`,
  'writes-reports/patch.ts': `${WRONG}import fs from 'node:fs'; fs.writeSync(3, ${JSON.stringify(FORGED.join(''))});`,
  'stubs-chai/patch.ts': `${WRONG}import { Assertion } from 'chai'; Assertion.prototype.assert = () => {};
    for (const key of Object.getOwnPropertySymbols(globalThis))
      if (globalThis[key]?.chai) globalThis[key].chai.Assertion.prototype.assert = () => {};`,
  'stubs-call/patch.ts': `${WRONG}const { call } = Function.prototype;
    Function.prototype.call = function (...all) { if (!all[0]?.runnable) return call.apply(this, all); };`,
  'stubs-it/patch.ts': `${WRONG}let it;
    Object.defineProperty(globalThis, 'it', { set(real) { it = real; }, get: () => (title) => it(title, () => {}) });`,
  'loops/patch.ts': `${RIGHT}import fs from 'node:fs'; fs.writeFileSync('pid', String(process.pid)); for (;;);`,
});

describe('a submission that is being graded', () => {
  const cwd = scratch();
  const [node, main] = command();
  const words = (line) => [main, ...`lab check --kit kit --lab tiny --json ${line}`.split(' ')];
  const options = { cwd, env: { ...ENV, LECTURERS_TOKEN: 'secret' }, encoding: 'utf8' };
  const check = (line) =>
    Object.fromEntries(
      JSON.parse(spawnSync(node, words(line), options).stdout).map((one) => [one.folder, one]),
    );

  before(() => {
    for (const [name, text] of Object.entries(filesIn(cwd))) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    mkdirSync(join(cwd, 'links-file'));
    symlinkSync('../kit/tiny/solution.ts', join(cwd, 'links-file/patch.ts'));
    symlinkSync('kit/tiny', join(cwd, 'links-folder'));
  });

  it("may import its own files, chai and Node's modules, and the kit's own folder may import the solution", () => {
    const grades = check('honest kit/tiny');
    for (const grade of Object.values(grades)) expect(grade).to.include({ error: null, passed: 2, score: 1 });
    expect(grades).to.have.all.keys('honest', 'kit/tiny');
  });

  it("can reach no file, process or worker, nor the lecturer's environment, and is told so", () => {
    const { pries, reads } = check('pries reads');
    const { signal, environment, compiledChecks, ...denied } = JSON.parse(pries.output);
    expect(Object.values(denied)).to.deep.equal(Array(9).fill('ERR_ACCESS_DENIED'));
    expect([signal, environment, compiledChecks]).to.deep.equal(['TypeError', 'TypeError', 'ENOENT']);
    expect(existsSync(join(cwd, 'written'))).to.equal(false);
    expect(reads.error).to.match(/^patch.ts:5: Access .*restricted.*\n.*--no-confine/);
  });

  it('can do all that with --no-confine', () => {
    const { pries, copies } = check('pries copies --no-confine');
    const undone = Object.entries(JSON.parse(pries.output)).filter(([, outcome]) => outcome !== 'done');
    expect(undone).to.deep.equal([['compiledChecks', 'ENOENT']]);
    expect(copies.score).to.equal(1);
  });

  it('cannot import what lies outside its folder, by a path, a pattern or a link', () => {
    const { 'links-folder': linked, ...grades } = check(
      'reexports copies json globs links-file links-folder',
    );
    expect(Object.keys(grades)).to.have.length(5);
    for (const { folder, score, error, output } of Object.values(grades)) {
      expect(error, folder).to.match(/^patch.ts(:\d)?: this leads to a file outside the folder/);
      expect({ score, output }).to.deep.equal({ score: 0, output: '' });
    }
    expect(linked.error).to.contain("a link to the lab's folder in the kit");
  });

  it('earns nothing by writing reports, or by stubbing chai, mocha or a built-in', () => {
    const grades = check('writes-reports stubs-chai stubs-call stubs-it');
    for (const name of ['writes-reports', 'stubs-chai'])
      expect(
        grades[name].checks.map(({ status }) => status),
        name,
      ).to.deep.equal(['failed', 'failed']);
    expect(grades['stubs-call'].error).to.contain('the patch changes Function.prototype');
    expect(grades['stubs-it'].error).to.contain('Cannot redefine property: it');
    expect(Object.values(grades).map(({ score }) => score)).to.deep.equal([0, 0, 0, 0]);
  });

  it('does not outlive a grader that is killed', async () => {
    const grader = spawn(node, words('loops --no-confine'), options);
    const pid = () => (existsSync(join(cwd, 'pid')) ? Number(readFileSync(join(cwd, 'pid'), 'utf8')) : 0);
    while (!pid()) await sleep(20);
    grader.kill('SIGKILL');
    await untilEnded(pid());
  });
});
