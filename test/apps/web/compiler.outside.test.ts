// The page's compiler, outside the page: it must make of a patch what the command makes of it.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PATCH_MODULES } from '@lab/api/modules';
import { kernelFor } from '@lab/emulator';
import { loadPatch, patchFiles } from '@lab/emulator/node';
import { footprint } from '@lab/inspect';
import { builtinScenario, run } from '@lab/scenario';
import { expect } from 'chai';
import { compile } from '../../../packages/apps/web/src/editor/typescript/compile.ts';
import { userPatches } from '../../../packages/lab/emulator/src/linking/patches.ts';
import { ROOT, scratch } from '../../support/index.ts';

const LABS = join(ROOT, 'packages/lab/course/labs');

/** The exports of patch.ts. */
function load(files, loop = () => {}) {
  const { modules, mistake } = compile(files, ['patch.ts']);
  expect(mistake).to.equal(undefined);
  const loaded = {};
  const require = (name) => {
    if (!name.startsWith('.')) return PATCH_MODULES[name];
    if (!loaded[name])
      new Function('exports', 'require', '__loop', modules[name.slice(2)].code)(
        (loaded[name] = {}),
        require,
        loop,
      );
    return loaded[name];
  };
  return require('./patch.ts');
}

const mistakeIn = (text) => compile({ 'patch.ts': text }, []).mistake;

const TESTS_FOR_MPTCP = `
import { definePatch, is_meta_sk, mptcp, type Sock, TcpSock } from 'mptcp-lab/kernel';
export default definePatch({
  name: 'tests-for-mptcp',
  adds: () => ({ my_note(_sk: Sock) {} }),
  wraps: (k, prev) => ({
    tcp_write_xmit(sk: TcpSock) {
      // Neither mptcp(sk) nor k.tcp_push(sk) is called here.
      for (const _ of [1, 2]) if (mptcp(sk) && !is_meta_sk(sk)) k.my_note(sk);
      return prev.tcp_write_xmit(sk);
    },
  }),
});`;

describe("the page's compiler", () => {
  const solutions = readdirSync(LABS).map((lab) => {
    const names = readdirSync(join(LABS, lab)).filter((name) => !/\.md$|^(checks|hidden)/.test(name));
    const texts = names.map((name) => [name, readFileSync(join(LABS, lab, name), 'utf8')]);
    const { 'solution.ts': solution, ...others } = Object.fromEntries(texts);
    return [`the solution of ${lab}`, { ...others, 'patch.ts': solution }];
  });

  for (const [title, files] of [
    ['a patch that tests for MPTCP', { 'patch.ts': TESTS_FOR_MPTCP }],
    ...solutions,
  ])
    it(`gives ${title} the trace, footprint and functions that the command gives it`, async () => {
      const folder = scratch();
      for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
      const observe = (stage) => {
        const scenario = builtinScenario('connect');
        const versions = [...kernelFor(stage, true).image.definitions.values()].flat();
        return {
          events: [...run(scenario, { stage }).trace.jsonLines()],
          footprint: footprint(scenario, stage),
          functions: versions.map(({ value }) => typeof value === 'function' && [value.name, value.length]),
        };
      };
      const name = await loadPatch(join(folder, 'patch.ts'), PATCH_MODULES);
      try {
        const expected = observe(name);
        userPatches.delete(name);
        expect(observe(load(files).default.name)).to.deep.equal(expected);
      } finally {
        for (const known of [userPatches, patchFiles]) known.delete(name);
      }
    });

  it('keeps the names of functions, and what a file exports up to date', () => {
    const { seen, named } = load({
      'patch.ts': `export const seen = [count, (bump(), count), text];
        import { bump, count } from './count.ts';
        import text from './a.pkt';
        export const named = () => {};`,
      'count.ts': 'export let count = 0; export function bump(): void { count++; }',
      'a.pkt': '0 < S "\\\u2028\n',
    });
    expect(seen).to.deep.equal([0, 1, '0 < S "\\\u2028\n']);
    expect(named.name).to.equal('named');
  });

  it('guards every kind of loop, and only in the files that it is told to', () => {
    let turns = 0;
    load(
      {
        'patch.ts': `import './other.ts';
          let i = 0;
          outer: while (i++ < 2) for (const _ of [1, 2]) continue outer;
          do; while (false);
          for (const _ in { a: 1 }) {}
          for (let j = (() => { for (;;) return 0; })(); j < 1; j++) { const j = 5; }`,
        'other.ts': 'for (const _ of [1, 2, 3]);',
      },
      () => turns++,
    );
    expect(turns).to.equal(8);
  });

  it("gives each line its source's line, and a guard that of its loop", () => {
    const text = `interface A {\n  a: 1;\n}\n${'\n'.repeat(40)}/** A\n comment */\nwhile (first())\n\n  second(\`\n\`);\nthird();`;
    for (const source of [text, text.replaceAll('\n', '\r\n')]) {
      const { code, lines } = compile({ 'a.ts': source }, ['a.ts']).modules['a.ts'];
      const lineOf = (word) => lines[code.split('\n').findIndex((line) => line.includes(word))];
      expect(['use strict', 'first', '__loop', 'second', 'third'].map(lineOf)).to.deep.equal([
        0, 46, 46, 48, 50,
      ]);
    }
  });

  it('names a file that is too much for it', () => {
    expect(mistakeIn('('.repeat(100_000))).to.include({ file: 'patch.ts', line: 1 });
  });

  it('does not check types', () => {
    expect(mistakeIn('const a: string = 1; a.b.c(unknown); if (a === {}) a.d;')).to.equal(undefined);
  });

  for (const [text, message] of [
    ['const b = ;', 'Expression expected'],
    ['const a = 2;', "redeclare block-scoped variable 'a'"],
    ['a = 2;', 'it is a constant'],
    ['break;', "'break' statement"],
    ['function f(k) { yield* k.lock_sock(); }', 'Only a generator can yield'],
    ['function* f() { [1].map(() => { yield 5; }); }', 'Only a generator can yield'],
    ['await a;', 'await works only inside'],
    ['import.meta.url;', 'no import.meta'],
  ])
    it(`refuses \`${text}\` on its line`, () => {
      const mistake = mistakeIn(`type T = 1;\nconst a: T = 1;\n\n${text}\n`);
      expect(mistake).to.include({ file: 'patch.ts', line: 4 });
      expect(mistake.message).to.contain(message);
    });
});
