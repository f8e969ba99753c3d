// What the manual shows is what the product does.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from '@lab/api';
import { parseScenario, run } from '@lab/api';
import * as plugin from '@lab/api/chai';
import * as kernel from '@lab/api/kernel';
import { checkTours, isTour, parseTour } from '@lab/course';
import { DEFAULT_LIMITS } from '@lab/input';
import { expect } from 'chai';
import { sysctlSchema } from '../../packages/lab/emulator/src/options/host.ts';
import { cli } from '../support/cli.ts';
import { expectOk, ROOT } from '../support/index.ts';
import { runProgram } from '../support/programs.ts';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((page) => `docs/${page}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

for (const page of PAGES) {
  describe(page, () => {
    for (const [, language, block] of textOf(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
      const [first, ...rest] = block.split('\n');
      if (language === 'console') {
        it(`shows the output of ${first}`, () => {
          const { stdout, stderr } = cli(
            first.replace(/^\$ ((npx )?mptcp-lab|npm start --) /, '').split(' '),
          );
          // A line of [...] stands for lines that are left out.
          for (const part of rest.join('\n').split('[...]\n')) expect(stdout + stderr).to.contain(part);
        });
      }
      if (language === 'pkt') {
        it('has a script that passes, and is a file in docs/drill', () => {
          expect(library.drill(block, { stage: 'legacy' }).message).to.equal(null);
          const files = readdirSync(join(ROOT, 'docs/drill'));
          expect(files.map((file) => textOf(`docs/drill/${file}`))).to.include(block);
        });
      }
      if (language === 'yaml' && isTour(block))
        it('has a tour whose claims hold', () =>
          expect(checkTours([parseTour(block, page)]).flatMap(({ problems }) => problems)).to.deep.equal([]));
      else if (language === 'yaml')
        it('has a scenario that runs', () => expectOk(run(parseScenario(block), { trace: false })));
      if (language === 'js' || language === 'ts') {
        it('has a program that works', async () => {
          const { default: patch } = await runProgram(block, language);
          const stage = block.includes("on: 'upstream'") ? 'upstream' : 'legacy';
          if (patch) expectOk(run('two-paths', { stage, patch }));
          else expect(block).to.match(/assert|expect\(/);
        });
      }
    }

    it('links only to files that exist', () => {
      // The lecture's links are into a workbench that the reader writes. test/lab/course follows those.
      const targets = [...textOf(page).matchAll(/\]\((?!https?:|#|lab\.html#)([^)#]+)/g)].map(([, target]) =>
        join(ROOT, page, '..', target),
      );
      for (const target of targets)
        expect(readdirSync(join(target, '..'))).to.include(target.split(/[\\/]/).at(-1));
    });

    it('links only to headings that exist', () => {
      for (const [link, file, anchor] of textOf(page).matchAll(/\]\(([\w./-]+\.md)?#([^)]+)\)/g))
        expect(anchorsOf(file ? join(page, '..', file) : page), link).to.include(anchor);
    });
  });
}

describe('the manual', () => {
  it('names every export', () => {
    const missing = (exports, pages) => {
      const code = pages.flatMap((page) => textOf(page).match(/```[^]*?```|`[^`]+`/g) ?? []).join(' ');
      return Object.keys(exports).filter((name) => !new RegExp(`\\b${name}\\b`).test(code));
    };
    expect(missing(library, PAGES)).to.deep.equal([]);
    expect(missing(plugin, ['docs/assertions.md'])).to.deep.equal([]);
    expect(missing(kernel, ['docs/patches.md'])).to.deep.equal([]);
  });

  it('gives every limit with its value, and every sysctl', () => {
    const text = textOf('docs/scenarios.md');
    for (const [name, value] of Object.entries(DEFAULT_LIMITS))
      expect(text).to.contain(`| \`${name}\` | ${value.toLocaleString('en-US')} |`);
    for (const name of Object.keys(sysctlSchema.unwrap().shape)) expect(text).to.contain(`\`${name}\``);
  });
});
