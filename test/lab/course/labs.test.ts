// Every lab's solution passes, and its starter has the right types. What other answers score is in scores.outside.test.ts.

import { expect } from 'chai';
import { versionsOf } from '../../../packages/lab/course/src/solution.ts';
import { grade, LABS, versions } from './support.ts';

const { stackTraceLimit } = Error;

for (const lab of LABS) {
  describe(`the lab ${lab.name}`, () => {
    const { starter, solution } = versions(lab);
    after(() => (Error.stackTraceLimit = stackTraceLimit));

    it('passes its solution', async () => {
      const { ok, score, failures } = await grade(lab, solution);
      expect(ok, failures).to.equal(true);
      expect(score).to.equal(1);
    });

    it('shows no marker in its starter', () => {
      expect(starter).not.to.match(/\/\/ (SOLUTION|END|STARTER|WRONG)/);
    });
  });
}

describe('the starters', () => {
  it('take their own lines from each region, as the wrong answer does where it has any', () => {
    const source =
      '// WRONG-BECAUSE: why\na\n  // SOLUTION\n  // STARTER s\n  // WRONG w\n  b\n  // END\n// SOLUTION\nc\n// END\n';
    expect(versionsOf(source, 'f')).to.deep.equal({
      solution: 'a\n  b\nc\n',
      starter: 'a\n  s\n',
      wrong: 'a\n  w\nc\n',
      wrongBecause: 'why',
    });
  });

  it('are not made where a slip in the markers would give the solution away', () => {
    expect(() => versionsOf('a\n', 'f')).to.throw('the starter would be the solution');
    expect(() => versionsOf('// SOLUTON\na\n// END\n', 'f')).to.throw('f:3: // END is outside');
    expect(() => versionsOf('// SOLUTION\n// SOLUTION\n', 'f')).to.throw('f:2: // SOLUTION is already');
    expect(() => versionsOf('// SOLUTION\na\n', 'f')).to.throw('has no // END');
  });
});
