import { expect } from 'chai';
import { isInEdition, newestEdition, planOf, scoreOf } from '../../../packages/lab/course/src/marks.ts';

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

  it('keep a check to the editions that it names', () => {
    const titles = [
      'a',
      'a [2 points, edition 2]',
      'a [guard, until edition 1]',
      'a [edition 2, until edition 2]',
    ];
    const inEdition = (edition) => titles.map((title) => Number(isInEdition(title, edition))).join('');
    expect([1, 2, 3].map(inEdition)).to.deep.equal(['1010', '1101', '1100']);
    expect(titles.map(newestEdition)).to.deep.equal([1, 2, 2, 3]);
    expect(planOf(titles[1])).to.deep.equal({ title: 'a', points: 2, guard: false });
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
