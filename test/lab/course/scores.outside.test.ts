// What the labs' checks make of answers that do less than they seem to.

import { expect } from 'chai';
import { grade, LABS, versions } from './support.ts';

const { stackTraceLimit } = Error;

describe('the labs', () => {
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  for (const lab of LABS)
    it(`give an empty patch no score in ${lab.name}`, async () => {
      const [, stage] = / on: '(.*)'/.exec(versions(lab).starter);
      const empty = `import { definePatch } from 'mptcp-lab/kernel';
        export default definePatch({ name: 'empty', on: '${stage}' });`;
      expect((await grade(lab, empty)).score).to.equal(0);
    });

  it('catch a sendmsg that ignores nonblock', async () => {
    const lab = LABS.find(({ name }) => name === 'sockets');
    const deaf = versions(lab).solution.replace('(sk, rotated, nonblock)', '(sk, rotated, false)');
    const { checks, score } = await grade(lab, deaf);
    expect(checks.filter(({ status }) => status !== 'passed').map(({ title }) => title)).to.deep.equal([
      'does not block a writer that asks not to be (step 3)',
    ]);
    expect(score).to.be.above(0.9);
  });
});
