// `lab list`, `new`, `export` and `check`, as a student and an instructor use them.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gradesCsv, gradesJunit } from '@lab/course/node';
import { expect } from 'chai';
import { describeGrade } from '../../../packages/apps/cli/src/reports/grades.ts';
import { gradeOf } from '../../../packages/lab/course/src/grade.ts';
import { runChecks } from '../../../packages/lab/course/src/node/run-checks.ts';
import { command } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { ENV, folderOf, inOneProcess, LABS, versions, PUBLISHED, untilEnded } from './support.ts';

const [LAB] = LABS;
const PATCH = `import { definePatch } from 'mptcp-lab/kernel';\nexport default definePatch({ name: 'mine' });\n`;

/** A kit whose one lab costs next to nothing to check. Its second check calls the patch's `work`. */
function tinyKit(parent) {
  const folder = join(parent, 'kit/tiny');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'handout.md'), '# Lab 1: Tiny\r\n\r\nSmall.\r\n');
  writeFileSync(join(folder, 'solution.ts'), `${PATCH}// SOLUTION\r\n// END\r\n`);
  writeFileSync(
    join(folder, 'checks.ts'),
    `import { work } from './patch.ts'; it('loads', () => {}); it('works', work);`,
  );
  return { name: 'tiny', folder };
}

const working = (body) => ({ 'patch.ts': `${PATCH}export function work() { ${body} }` });

describe('lab', () => {
  const cwd = scratch();
  const read = (file) => readFileSync(join(cwd, file), 'utf8');
  const results = {};
  before(() => {
    const tiny = tinyKit(cwd);
    cpSync(tiny.folder, join(cwd, 'kit/other'), { recursive: true });
    const students = {
      good: working('console.log("hello");'),
      cheat: { ...working('throw new Error("no");'), 'checks.ts': 'it("works", () => {});' },
      exits: working('process.exit(0);'),
      hog: working('for (const all = []; ; ) all.push(Buffer.alloc(5e7, 1));'),
      flood: working('for (;;) console.log("x".repeat(1e5));'),
      unmarked: { ...working(''), 'lab.json': null },
      newer: { 'lab.json': '{ "version": 2, "lab": "tiny" }' },
    };
    for (const [name, files] of Object.entries(students)) folderOf(tiny, files, join(cwd, name));
    mkdirSync(join(cwd, 'begun'));
    writeFileSync(join(cwd, 'begun/patch.ts'), 'my work');
    mkdirSync(join(cwd, 'linked'));
    symlinkSync('nowhere', join(cwd, 'linked/lab.json'));
    const calls = {
      list: 'lab list --json',
      new: 'lab new sockets deep/lab1',
      over: 'lab new sockets begun',
      link: 'lab new sockets linked',
      file: 'lab new sockets begun/patch.ts/x',
      typo: 'lab new socket typo',
      check: 'lab check deep/lab1',
      nowhere: 'lab check nowhere',
      switched: 'lab check good --kit kit --lab other',
      export: 'lab export sockets ours',
      ours: 'lab new sockets again --kit ours',
      unwritable: 'lab check good --kit kit --csv nowhere/grades.csv',
      class: `lab check ${Object.keys(students).join(' ')} --kit kit --memory 300 --json --csv g.csv --junit g.xml`,
    };
    const answers = inOneProcess(Object.values(calls).map((line) => ({ args: line.split(' '), cwd })));
    Object.keys(calls).forEach((name, index) => (results[name] = answers[index]));
  });

  it('lists the labs, and writes one', () => {
    expect(JSON.parse(results.list.stdout).map(({ name }) => name)).to.deep.equal(
      LABS.map(({ name }) => name),
    );
    expect(readdirSync(join(cwd, 'deep/lab1'))).to.have.members([
      'README.md',
      'patch.ts',
      'checks.ts',
      'tsconfig.json',
      'mptcp-lab.d.ts',
      'lab.json',
    ]);
    expect(read('deep/lab1/patch.ts')).to.equal(versions(LAB).starter);
  });

  it('overwrites nothing, and leaves nothing half-made', () => {
    expect(read('begun/patch.ts')).to.equal('my work');
    expect(readdirSync(join(cwd, 'begun'))).to.deep.equal(['patch.ts']);
    expect(readdirSync(join(cwd, 'linked'))).to.deep.equal(['lab.json']);
    expect(existsSync(join(cwd, 'typo'))).to.equal(false);
  });

  it('refuses bad input with its cause and status 2', () => {
    const causes = {
      over: 'begun already has patch.ts',
      link: 'linked already has lab.json',
      file: 'a file is in the way',
      typo: 'did you mean "sockets"',
      nowhere: 'nowhere: no such folder',
      switched: 'this is the lab tiny, not other',
      unwritable: 'nowhere/grades.csv: cannot write it',
    };
    for (const [name, cause] of Object.entries(causes)) {
      expect(results[name].stderr).to.contain(cause);
      expect(results[name].status, name).to.equal(2);
    }
  });

  it('tells a student what passes and what is still wrong', () => {
    expect(results.check.stdout).to.match(
      /FAILED {2}gives an application's .*\n +A TCP socket's sk_prot should be "ROT13", and is "TCP"/,
    );
    expect(results.check.stdout).to.match(
      /ok +leaves MPTCP[^]*The score is 0%\. A guard .*\nfailed: 8 of 16 checks pass\n$/,
    );
    expect(results.check.status).to.equal(1);
  });

  it('exports a lab as a kit, which gives the same starter', () => {
    expect(readdirSync(join(cwd, 'ours/sockets'))).to.include.members(['solution.ts', 'answers.md']);
    expect(read('again/patch.ts')).to.equal(read('deep/lab1/patch.ts'));
  });

  it("grades a class by the kit's checks, and each mishap costs one grade", () => {
    const grades = Object.fromEntries(JSON.parse(results.class.stdout).map((grade) => [grade.folder, grade]));
    expect(results.class.status).to.equal(1);
    expect(grades.good).to.include({ ok: true, passed: 2, total: 2, output: 'hello\n' });
    expect(grades.cheat.checks[1]).to.deep.equal({
      title: 'works',
      points: 1,
      guard: false,
      status: 'failed',
      message: 'patch.ts:3: no',
    });
    const errors = {
      exits: 'ended with status 0 before the checks were over',
      hog: 'stopped at 300 MB',
      flood: 'printing over 10 MB',
      unmarked: 'no lab.json',
      newer: 'has version 2',
    };
    for (const [name, error] of Object.entries(errors)) expect(grades[name].error, name).to.contain(error);
    expect(read('g.csv')).to.contain(
      'good,tiny,passed,2,2,1,\ncheat,tiny,failed,1,2,0.5,works: patch.ts:3: no\n',
    );
    expect(read('g.xml')).to.contain('<testsuites tests="15" failures="1" errors="5" skipped="3">');
  });

  it('stops an endless loop; and at Ctrl-C it ends the rest and keeps the finished grades', async () => {
    const tiny = { name: 'tiny', folder: join(cwd, 'kit/tiny') };
    const pidFile = join(cwd, 'pid');
    const notePid = `import { writeFileSync } from 'node:fs'; writeFileSync(${JSON.stringify(pidFile)}, String(process.pid));`;
    folderOf(tiny, { ...working('for (;;);'), 'lab.json': null }, join(cwd, 'loop'));
    folderOf(tiny, { 'patch.ts': `${notePid}${working('for (;;);')['patch.ts']}` }, join(cwd, 'cut'));
    const [node, main] = command();
    const start = (line) =>
      spawn(node, [main, ...`lab check --kit kit --lab tiny ${line}`.split(' ')], { cwd, env: ENV });
    const timed = once(start('loop --timeout 1 --csv loop.csv'), 'exit');
    const child = start('newer cut good --jobs 1 --no-confine --csv cut.csv');
    while (!existsSync(pidFile) || read('pid') === '') await sleep(10);
    child.kill('SIGINT');
    expect((await once(child, 'exit'))[0]).to.equal(130);
    expect(read('cut.csv')).to.match(/^folder.*\nnewer,.*\n$/);
    await untilEnded(Number(read('pid')));
    expect((await timed)[0]).to.equal(1);
    expect(read('loop.csv')).to.match(/\nloop,tiny,error,.*stopped after 1 s/);
  });
});

describe("a student's mistake", () => {
  const { stackTraceLimit } = Error;
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  async function told(patch, checks = '') {
    const [reports, kit] = [[], scratch()];
    const text = `import { expect } from 'chai'; import { run } from 'mptcp-lab'; import patch from './patch.ts';
      it('runs', () => { expect(run('plain-tcp', { patch }).ok, 'all is well').to.equal(true); }); ${checks}`;
    writeFileSync(join(kit, 'checks.ts'), text);
    const folder = folderOf(
      LAB,
      { 'patch.ts': patch, 'tsconfig.json': '{ broken' },
      join(scratch(), 'Zoë (b)'),
    );
    await runChecks({ checks: join(kit, 'checks.ts'), folder, scratch: scratch() }, PUBLISHED, (report) =>
      reports.push(report),
    );
    return describeGrade(gradeOf('.', 'mine', reports)).join('\n');
  }
  const wrapping = (body) => PATCH.replace(' });', `,\nwraps: (k, prev) => ({\n${body}\n}) });`);

  it('is shown with its file and line, and none of our frames', async () => {
    expect(await told(null)).to.contain('patch.ts: no such file');
    expect(await told('')).to.contain('expected `export default definePatch');
    expect(await told('throw new Error("mine");')).to.contain('patch.ts:1: mine');
    expect(await told(PATCH, `import { work } from './patch.ts'; work();`)).to.contain(
      'No matching export in "patch.ts" for import "work"',
    );
    expect(await told(`${PATCH}let = = 1;`)).to.match(/patch.ts:3: Unexpected "="\n +let = = 1;/);
    const thrown = await told(wrapping('tcp_v4_rcv(skb) { skb.nothing.here; },'));
    expect(thrown).to.contain('patch.ts:4: TypeError: Cannot read properties of undefined');
    expect(thrown).not.to.match(/^\s+at /m);
  });

  it("is shown with the checker's violation and its stacks", async () => {
    const text = await told(
      wrapping('tcp_v4_do_rcv(sk, skb) { k.skb_clone(skb); prev.tcp_v4_do_rcv(sk, skb); },'),
    );
    expect(text).to.match(/all is well.*\n +violation of .*\n.*tcp_v4_do_rcv > skb_clone/);
  });

  it('is no mistake if Windows saved the file, and a skipped check is no pass', async () => {
    const text = await told(
      Buffer.from(`\ufeff${PATCH.replaceAll('\n', '\r\n')}`, 'utf16le'),
      `it('later');`,
    );
    expect(text).to.match(/ok +runs[^]*failed: 1 of 2 checks pass/);
  });
});

describe('grades in files', () => {
  const nasty = '=cmd|"<a>&]]>\0\x1b[31m\ud800\uffff😀';
  const grades = [gradeOf(nasty, 'tiny', [{ type: 'end', error: nasty }], nasty)];

  it('hold no formula', async () => {
    expect((await gradesCsv(grades)).split('\n')[1]).to.match(/^"'=cmd.*,tiny,error,0,0,0,"'=cmd/);
  });

  it('hold nothing that XML forbids', () => {
    const xml = gradesJunit(grades);
    expect(xml).to.contain('name="=cmd|&#34;&#60;a&#62;&#38;]]&#62;\ufffd\ufffd\ufffd😀"');
    expect(xml).not.to.match(/<a>|\]\]>|[^\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u);
  });
});
