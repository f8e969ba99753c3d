// A student keeps the folder that an earlier release handed out, with its given code, and today's checks grade it.

import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'chai';
import { findLab } from '../../packages/lab/course/src/node/kit.ts';
import { versionsOf } from '../../packages/lab/course/src/solution.ts';
import { grade, LABS } from '../lab/course/support.ts';
import { RELEASES } from './releases.ts';

const { stackTraceLimit } = Error;

for (const { name, folder } of RELEASES) {
  for (const file of readdirSync(join(folder, 'solutions'))) {
    describe(`the lab ${basename(file, '.ts')}, as ${name} handed it out,`, () => {
      const lab = () => findLab(LABS, basename(file, '.ts'));
      const source = readFileSync(join(folder, 'solutions', file), 'utf8');
      const { starter, solution, wrong, wrongBecause } = versionsOf(source, file);
      after(() => (Error.stackTraceLimit = stackTraceLimit));

      it('passes its solution', async () => {
        const { ok, failures } = await grade(lab(), solution, { edition: 1 });
        expect(ok, failures).to.equal(true);
      });

      it('fails its starter, which still links', async () => {
        const { ok, score, failures } = await grade(lab(), starter, { edition: 1 });
        expect({ ok, score }).to.deep.equal({ ok: false, score: 0 });
        expect(failures).not.to.match(/does not link/);
      });

      it('fails its wrong answer for the stated reason', async () => {
        expect((await grade(lab(), wrong, { edition: 1 })).failures).to.contain(wrongBecause);
      });
    });
  }
}
