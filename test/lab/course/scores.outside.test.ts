// What the labs' checks make of answers: of none, of nearly right ones, and of those that do less than they seem to.

import { expect } from 'chai';
import { ANSWERS, changed, emptyPatch } from './answers/index.ts';
import { grade, LABS, textOf, versions } from './support.ts';

const { stackTraceLimit } = Error;

/** What chai says when a check has no words of its own, and what JavaScript says when a check has crashed. */
const UNEXPLAINED =
  /\bexpected .* to (not )?\w+|Unspecified AssertionError|TypeError|does not link|^\s+at .*:\d+/m;

/** Grades an answer that is not right. Each failure must be explained. */
async function failing(lab, patch, candidate) {
  const result = await grade(lab, patch, candidate);
  expect(result.ok).to.equal(false);
  expect(result.failures).not.to.match(UNEXPLAINED);
  return { ...result, failed: result.checks.filter(({ status }) => status !== 'passed') };
}

/** With no such check passed, the score is 0 with the hidden checks and without them. */
const earned = ({ checks }) =>
  checks.filter(({ guard, status }) => !guard && status === 'passed').map(({ title }) => title);

for (const lab of LABS) {
  describe(`the marks of the lab ${lab.name}`, () => {
    const { starter, solution, wrong, wrongBecause } = versions(lab);
    after(() => (Error.stackTraceLimit = stackTraceLimit));

    it('are 0 for the starter', async () => {
      expect(earned(await failing(lab, starter))).to.deep.equal([]);
    });

    it('are 0 for an empty patch, in each edition', async () => {
      for (const edition of /edition 2/.test(textOf(lab, 'checks.ts')) ? [1, 2] : [1])
        expect(earned(await failing(lab, emptyPatch(lab), { edition }))).to.deep.equal([]);
    });

    it('are at least three quarters for the wrong answer, which fails for the stated reason', async () => {
      expect(wrongBecause).to.be.a('string').that.is.not.empty;
      expect(wrong).not.to.be.oneOf([starter, solution]);
      const { score, failures } = await failing(lab, wrong);
      expect(failures).to.contain(wrongBecause);
      expect(score).to.be.within(0.75, 0.99);
    });

    if (!ANSWERS[lab.name]) return;
    const { honest, fitted, slips, copied } = ANSWERS[lab.name];

    it('come from checks that have words of their own for each failure', () => {
      for (const file of ['checks.ts', 'hidden.ts'])
        expect(textOf(lab, file), file).not.to.match(/\bexpect\b|\bassert\.(?!fail\b)/);
    });

    it('are full for other students, and for a right answer that is written in another way', async () => {
      for (const [student, patch] of [
        ['ann', solution],
        ['bob', changed(lab, honest)],
      ]) {
        const { ok, failures } = await grade(lab, patch, { student });
        expect(ok, failures).to.equal(true);
      }
    });

    for (const [name, changes] of Object.entries(slips))
      it(`are at least three quarters for ${name}`, async () => {
        expect((await failing(lab, changed(lab, changes))).score).to.be.within(0.75, 0.99);
      });

    for (const [name, { changes, caught }] of Object.entries(fitted))
      it(`are not full for ${name}, which only hidden checks catch`, async () => {
        const { failed, failures } = await failing(lab, changed(lab, changes), { student: 'cy' });
        expect(failed.filter(({ hidden }) => !hidden).map(({ title }) => title)).to.deep.equal([]);
        for (const words of [caught].flat()) expect(failures).to.contain(words);
      });

    if (copied)
      it("are under half for what can be copied from the kernel's source", async () => {
        expect((await failing(lab, changed(lab, copied))).score).to.be.within(0.1, 0.49);
      });
  });
}

describe('the checks of the lab locks-and-schedulers', () => {
  const lab = LABS.find(({ name }) => name === 'locks-and-schedulers');
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  it('do not give the hunt away, in their text or in what they say of the starter', async () => {
    expect(textOf(lab, 'checks.ts')).not.to.match(/seed|copy_rate|withMeta/);
    const { failures } = await failing(lab, versions(lab).starter);
    expect(failures).not.to.match(/tcp_enter_recovery|lock-not-held|spinlock|patch\.ts:\d/);
  });

  it('give nothing for the rescue if any of its calls is taken out', async () => {
    for (const call of [
      'k.mptcp_rescue(meta_sk);\n    },',
      'k.withMeta(meta_sk, () => k.mptcp_rescue(meta_sk));',
      'k.mptcp_rescue(meta_sk);\n      k.release_sock',
    ]) {
      const without = changed(lab, [[call, call.replace('k.mptcp_rescue(meta_sk)', 'null')]]);
      const { failed } = await failing(lab, without);
      expect(failed[0].message, call).to.contain('a rescue was lost');
    }
  });
});
