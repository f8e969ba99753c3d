// What `lab pack` takes of a kit, and what it refuses. test/package/students.sh installs the result.

import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkSelfContained, needsBuild, readKit, studentsPackage, tarballOf } from '@lab/course/node';
import { expect } from 'chai';
import { scratch } from '../../support/index.ts';

function folderWith(files, folder = scratch()) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

const LAB = {
  'tiny/handout.md': '# Lab 1: Tiny',
  'tiny/solution.ts': '// SOLUTION\n// STARTER begin\nsecret\n// END\n',
  'tiny/checks.ts': `import './patch.ts'; import './given'; import text from './a.pkt'; it(text);`,
  'tiny/given.ts': '',
  'tiny/a.pkt': '',
};
const PACKAGE = {
  'package.json': '{ "name": "mptcp-lab", "scripts": { "prepare": "build" }, "devDependencies": {} }',
  'README.md': '# Title\n',
  'docs/page.md':
    '[A test](../test/a.test.ts), [a file](../packages/a/b/src/c.ts) and [a folder](../packages/a/b/src)',
  'packages/a/b/src/c.ts': '',
  'packages/lab/course/labs/old/solution.ts': 'secret',
  'packages/lab/course/tours/a.yaml': '',
  'test/a.test.ts': 'secret',
  'notes.md': 'secret',
  ...Object.fromEntries(
    [
      'LICENSE',
      'tsconfig.json',
      '.config/boundaries.cjs',
      'dist/cli.cjs',
      'packages/linux/tsconfig.json',
    ].map((name) => [name, '']),
  ),
};

describe("the students' package", () => {
  const kept = [
    'hidden.ts',
    'Hidden-bugs.ts',
    'answers.md',
    'solution copy.ts',
    'solution.pkt',
    '.draft.ts',
    'notes.txt',
  ];
  const pack = () =>
    studentsPackage(
      folderWith(PACKAGE),
      readKit(folderWith({ ...LAB, ...Object.fromEntries(kept.map((name) => [`tiny/${name}`, 'secret'])) })),
    );

  it("has the kit's starters for its labs, and nothing that is kept from students", () => {
    const files = pack();
    const labs = [...files.keys()].filter((path) => path.includes('/labs/'));
    expect(labs).to.have.members(
      ['handout.md', 'starter.ts', 'checks.ts', 'given.ts', 'a.pkt'].map(
        (name) => `packages/lab/course/labs/tiny/${name}`,
      ),
    );
    expect(files.get('packages/lab/course/labs/tiny/starter.ts')).to.equal('begin\n');
    expect([...files].filter(([, text]) => String(text).includes('secret'))).to.deep.equal([]);
    expect(JSON.parse(files.get('package.json'))).to.deep.equal({ name: 'mptcp-lab' });
  });

  it('has a manual without dead links, and a lecture without answers', () => {
    const files = pack();
    expect(files.get('docs/page.md')).to.equal(PACKAGE['docs/page.md'].replace(/^.*?\)/, 'A test'));
    expect(files.get('docs/lecture.md'))
      .to.contain('**Question.**')
      .and.not.to.match(/\*\*(Answer|Note)/);
  });

  it('is the same tarball each time', async () => {
    expect((await tarballOf(pack())).equals(await tarballOf(pack()))).to.equal(true);
  });

  it('is refused if the checks import a file that students do not get', async () => {
    const refusal = (files) =>
      checkSelfContained(readKit(folderWith({ ...LAB, ...files }))[0]).catch(({ message }) => message);
    expect(await refusal({})).to.equal(undefined);
    expect(await refusal({ 'tiny/given.ts': `export * from './solution.ts';` })).to.contain(
      'given.ts imports ./solution.ts, which students do not get',
    );
  });

  it('waits for a build in a clone that has none, or an old one', () => {
    const root = folderWith(PACKAGE);
    expect(needsBuild(root), 'installed').to.equal(false);
    folderWith({ 'packages/apps/api/package.json': '' }, root);
    expect(needsBuild(root), 'never built').to.equal(true);
    folderWith({ 'dist/index.js': '', 'dist/types/apps/api/src/kernel.d.ts': '' }, root);
    expect(needsBuild(root), 'built').to.equal(false);
    utimesSync(join(root, 'packages/a/b/src/c.ts'), new Date(), new Date(Date.now() + 5000));
    expect(needsBuild(root), 'changed').to.equal(true);
  });
});
