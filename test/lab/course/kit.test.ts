// What a kit keeps from its students, and what differs between them.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { labSeed } from '@lab/api/chai';
import { starterFiles, studentFiles } from '@lab/course/node';
import { expect } from 'chai';
import { parseMarker } from '../../../packages/lab/course/src/marker.ts';
import { seedOf } from '../../../packages/lab/course/src/seeds.ts';
import { scratch } from '../../support/index.ts';
import { grade } from './support.ts';

const PATCH = `import { definePatch } from 'mptcp-lab/kernel';
export { default as script } from './script.pkt';
export default definePatch({ name: 'mine' });\n`;

describe('a kit', () => {
  const { stackTraceLimit } = Error;
  after(() => (Error.stackTraceLimit = stackTraceLimit));
  const lab = { name: 'tiny', folder: scratch() };
  const files = {
    'handout.md': '# Lab 1: Tiny',
    'answers.md': 'secret',
    'solution.ts': `${PATCH}// SOLUTION\n// secret\n// END\n`,
    'script.pkt': 'given',
    'checks.ts': `import { script } from './patch.ts';
      it('shows', () => { throw new Error(script); });
      it('is new [edition 2]', () => {});`,
    'hidden.ts': `import { labSeed } from 'mptcp-lab/chai';
      it('secret', () => { throw new Error(String(labSeed('a'))); });`,
    'hidden-bugs.ts': 'secret',
  };
  before(() => Object.entries(files).forEach(([name, text]) => writeFileSync(join(lab.folder, name), text)));

  it('hands out no solution, answer or hidden check', () => {
    expect(studentFiles(lab)).to.have.all.keys('README.md', 'patch.ts', 'checks.ts', 'script.pkt');
    expect(JSON.stringify(studentFiles(lab))).not.to.contain('secret');
  });

  it('notes the student and the edition in lab.json, where a released one has neither', () => {
    expect(parseMarker(starterFiles(lab, 'Zoë')['lab.json'])).to.deep.equal({
      lab: 'tiny',
      student: 'Zoë',
      edition: 2,
    });
    expect(parseMarker('{ "version": 1, "lab": "a" }')).to.deep.equal({ lab: 'a', student: '', edition: 1 });
    expect(() => parseMarker('{ "version": 1, }')).to.throw(/^lab.json is damaged: .*position 16/);
    expect(() => parseMarker('{ "version": 1, "lab": "a", "edition": "2" }')).to.throw(
      'an edition such as 2',
    );
  });

  it("runs its hidden checks with the student's seed, and only the checks of the student's edition", async () => {
    const { checks } = await grade(lab, PATCH, { student: 'ann', edition: 1 }, { 'script.pkt': 'mine' });
    expect(checks.map(({ title, hidden, message }) => [title, hidden, message])).to.deep.equal([
      ['shows', undefined, 'mine'],
      ['secret', true, String(seedOf('ann', 'a'))],
    ]);
    expect((await grade(lab, PATCH)).checks).to.have.length(3);
  });

  it('has seeds that differ by student and by label, but not by how an accent is written', () => {
    const seeds = Array.from({ length: 500 }, (_, n) => [seedOf(`s${n}`, 'a'), seedOf(`s${n}`, 'b')]).flat();
    expect(new Set(seeds).size).to.equal(1000);
    expect(seeds.filter((seed) => seed % 2).length).to.be.within(450, 550);
    expect(seedOf('Zoe\u0308', 'a')).to.equal(seedOf('Zoë', 'a'));
    expect(seedOf(' Ann\u00a0Lee ', 'a')).to.equal(seedOf('Ann Lee', 'a'));
    expect(labSeed('a')).to.equal(seedOf('', 'a'));
  });
});
