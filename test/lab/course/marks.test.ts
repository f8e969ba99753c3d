import { expect } from 'chai';
import { planOf, scoreOf } from '../../../packages/lab/course/src/marks.ts';

describe('marks', () => {
  it("are read from the end of a check's title", () => {
    const titles = ['a', 'a [1 point]', 'a [3 points]', 'a [guard]', 'a [guard, 2 points]', '[guard] a[0]'];
    expect(titles.map(planOf).map(({ title, points, guard }) => [title, points, guard])).to.deep.equal([
      ['a', 1, false],
      ['a', 1, false],
      ['a', 3, false],
      ['a', 1, true],
      ['a', 2, true],
      ['[guard] a[0]', 1, false],
    ]);
  });

  it('pay a guard by the share of the task that is done', () => {
    const all = ['[3 points]', '[3 points]', '[guard]', '[guard, 3 points]'].map(planOf);
    const score = (...passed) =>
      scoreOf(
        all,
        passed.map((index) => all[index]),
      );
    expect([score(), score(2, 3), score(0), score(0, 2, 3), score(0, 1, 3), score(0, 1, 2, 3)]).to.deep.equal(
      [0, 0, 0.3, 0.5, 0.9, 1],
    );
  });

  it('are the share of checks that pass, in a kit that names no points', () => {
    const all = ['a', 'b', 'c'].map(planOf);
    expect(scoreOf(all, all.slice(1))).to.equal(0.667);
    expect(scoreOf([], [])).to.equal(0);
  });
});
