import { run } from '@lab/api';
import { makeQuiz, QUIZ_KINDS } from '@lab/course';
import { Random } from '@lab/sim';
import { deriveKey } from '@lab/wire';
import { expect } from 'chai';
import { WRAPPING_SEEDS } from '../../../packages/lab/course/src/quiz/kinds/data-sequence.ts';
import { reasonOut } from './student.ts';

/** For each kind, and no two kinds have the same ones. */
const SEEDS = Number(process.env.QUIZ_SEEDS ?? 12);

describe('the quiz', () => {
  QUIZ_KINDS.forEach(({ name }, place) => {
    it(`states all that is needed to work out the run's answer, which varies: ${name}`, function () {
      this.timeout(10_000 + 100 * SEEDS);
      const answers = Array.from({ length: SEEDS }, (_, index) => {
        const seed = place * SEEDS + index;
        const [question] = makeQuiz(seed, { kinds: [name], count: 1 });
        const { answer, choices, facts, why, trace } = question;
        expect(reasonOut(question), `seed ${seed}: ${facts.join(' ')}`).to.equal(answer);
        expect([...facts, question.question, why, ...trace].join()).not.to.match(/undefined|NaN|null/);
        const { whyNot, hint } = question;
        if (choices) expect([...Object.keys(whyNot), answer]).to.have.members(choices);
        else expect(whyNot).not.to.have.property(answer);
        for (const reason of [...Object.values(whyNot), ...(choices ? [] : [hint])])
          expect(reason)
            .to.match(/^[A-Z].*\.$/)
            .and.not.to.match(/undefined|NaN|null/);
        expect(trace).to.have.length.within(1, 30);
        return choices ? choices.indexOf(answer) : answer;
      });
      for (const guess of answers)
        expect(answers.filter((answer) => answer === guess)).to.have.length.below(0.75 * SEEDS);
    });
  });

  it('has seeds whose DSNs wrap within the stream, and asks about bytes beyond the wrap', () => {
    for (const seed of WRAPPING_SEEDS) {
      const { idsn } = deriveKey(new Random(seed, 'server keys').uint64(), 0);
      expect(Number(BigInt.asIntN(32, idsn))).to.be.within(-4500, -2000);
    }
    const wrapped = makeQuiz(1, { kinds: ['dsn'] }).filter(({ why }) => why.includes('modulo'));
    expect(wrapped).not.to.have.length(0);
    for (const { answer } of wrapped) expect(Number(answer)).to.be.below(800);
  });

  it('knows the slips of a sum that is not wrapped, and of a DATA_ACK that names the last byte', () => {
    const { answer, whyNot } = makeQuiz(1, { kinds: ['dsn'] }).find(({ why }) => why.includes('modulo'));
    expect(whyNot[Number(answer) + 2 ** 32]).to.contain('DSNs wrap');
    const [ack] = makeQuiz(1, { kinds: ['data-ack'], count: 1 });
    expect(ack.whyNot[ack.answer - 1]).to.contain('expected next');
  });

  it('keeps its first questions when there are more, and names runs that give the same events again', () => {
    const questions = makeQuiz(7);
    expect(questions.map(({ kind }) => kind)).to.have.members(QUIZ_KINDS.map(({ name }) => name));
    expect(makeQuiz(7, { count: 2 })).to.deep.equal(questions.slice(0, 2));
    const { source, answer } = questions.find(({ kind }) => kind === 'pointer');
    const calls = run(source.scenario, { stage: source.stage }).trace.calls();
    expect(calls.find(({ id }) => id === source.event).fn).to.equal(answer);
  });

  it('names a kind or a lab that it does not have', () => {
    expect(() => makeQuiz(1, { kinds: ['queu'] })).to.throw('unknown kind "queu"; did you mean "queue"?');
    expect(() => makeQuiz(1, { labs: ['zzz'] })).to.throw('unknown lab "zzz"; expected one of sockets,');
  });
});
