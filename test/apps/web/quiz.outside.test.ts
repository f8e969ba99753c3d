import { makeQuiz } from '@lab/course';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

describe('the quiz in the workbench', () => {
  const open = useWorkbench();

  it("is the command's, marks answers, and opens a run at the event that decides", async () => {
    const questions = makeQuiz(0);
    const page = await open({ tab: 'quiz', quiz: '0', filter: 'tcp_ack' });
    const shown = await page.evaluate(`(async () => {
      const drawn = () => new Promise((resolve) => setTimeout(resolve));
      const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
      const cards = [];
      for (const button of document.querySelectorAll('[aria-label=Questions] button')) {
        button.click();
        await drawn();
        cards.push(texts('.quiz-facts li, .quiz-question, .quiz-card [role=group] button, .quiz-why'));
      }
      return cards;
    })()`);
    expect(shown).to.deep.equal(questions.map((q) => [...q.facts, q.question, ...(q.choices ?? [])]));

    const click = (selector) => page.dispatchEvent(selector, 'click');
    const { number, answer, why, hint, trace, source } = questions.find(({ kind }) => kind === 'dsn');
    await click(`[aria-label="Question ${number}"]`);
    const says = async (typed) => {
      await page.fill('[aria-label="Your answer"]', typed);
      await page.keyboard.press('Enter');
      return page.innerText('.quiz-card');
    };
    expect(await says('1.5')).to.contain('a whole number');
    expect(await says('1'))
      .to.contain('✗ Not 1')
      .and.to.contain(hint)
      .and.not.to.contain(why);
    expect(await says(Number(answer).toLocaleString('en-US')))
      .to.contain('✓ Right')
      .and.to.contain(why)
      .and.to.contain(trace.join('\n'));

    await click('text=Open in the trees');
    await settled(page);
    expect(await page.getAttribute('.cursor-place', 'data-left')).to.equal(String(source.event));
    expect(await page.innerText('.quiz-score')).to.equal('1 of 9 right');
    await page.waitForURL(new RegExp(`scenario=quiz-0-${number}&.*tab=quiz&quiz=0&`));
  });

  const questions = () => makeQuiz(3, { labs: ['queues'] });
  const choose = (page, choice) => page.getByRole('button', { name: choice, exact: true }).click();
  async function reload(page) {
    await page.reload();
    await page.waitForSelector('.quiz-card');
  }

  it('says what is wrong with an answer, and keeps the answers over a reload', async () => {
    const [first, second] = questions();
    const page = await open({ tab: 'quiz', quiz: '3', lab: 'queues' });
    const [[wrong, reason]] = Object.entries(second.whyNot);
    await choose(page, first.answer);
    await choose(page, 'Question 2');
    await choose(page, wrong);
    await reload(page);
    expect(await page.innerText('.quiz-score')).to.equal('1 of 5 right');
    expect(await page.innerText('.quiz-card'))
      .to.contain(`✗ Not ${wrong}`)
      .and.to.contain(reason)
      .and.not.to.contain(second.why);

    await page.evaluate(`localStorage.setItem('mptcp-lab quiz', '[null, 7, {"key": "3 queues"}]')`);
    await reload(page);
    expect(await page.innerText('.quiz-score')).to.equal('0 of 5 right');
  });

  it('works where the browser forbids storage', async () => {
    const page = await open({ tab: 'quiz', quiz: '3', lab: 'queues' });
    await page.addInitScript(
      `Object.defineProperty(window, 'localStorage', { get() { throw new Error('no'); } })`,
    );
    await reload(page);
    await choose(page, questions()[0].answer);
    expect(await page.innerText('.quiz-score')).to.equal('1 of 5 right');
  });
});
