import { makeQuiz } from '@lab/course';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';

describe('mptcp-lab quiz', () => {
  it("prints the seed that it has picked, and that seed's questions without their answers", () => {
    const env = { LC_ALL: 'de_DE.UTF-8', TZ: 'Asia/Tokyo' };
    const { stdout } = cli(['quiz', '--lab', 'sequence-spaces', '--count', '2', '--json'], { env });
    const { seed, questions } = JSON.parse(stdout);
    const solved = makeQuiz(seed, { labs: ['sequence-spaces'], count: 2 });
    expect(questions).to.deep.equal(
      solved.map(({ number, kind, lab, facts, question, choices }) => ({
        number,
        kind,
        lab,
        facts,
        question,
        choices,
      })),
    );
  });
});
