import { findEvent, findEvents, run } from '@lab/api';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const STAGES = { left: 'legacy', right: 'refactored' };
const QUEUES = { scenario: 'queues', ...STAGES };

const traceOf = (side) => run('queues', { stage: STAGES[side] }).trace;
const eventAt = async (page, side) =>
  Number(await page.locator('.cursor-place').getAttribute(`data-${side}`));

describe('a link that names an event', () => {
  const open = useWorkbench();

  it('lands on that event of that side, and keeps the name in the address', async () => {
    const event = 'last enqueue backlog host:client';
    const page = await open({ ...QUEUES, event, side: 'right' });
    expect(await eventAt(page, 'right')).to.equal(findEvent(traceOf('right'), event).id);
    expect(await page.locator('.tree-row[aria-current]').first().textContent()).to.contain('backlog');
    await page.waitForFunction("location.hash.includes('tab=')");
    expect(page.url()).to.contain('event=last+enqueue+backlog+host:client&side=right');
  });

  it('widens the filter for a lock, and for what the filter leaves out', async () => {
    const page = await open({
      ...QUEUES,
      event: 'lock meta host:client',
      side: 'left',
      filter: 'host:server',
    });
    expect(await page.locator('#filter').inputValue()).to.equal('show:all');
    expect(await page.locator('.tree-row[aria-current]').first().textContent()).to.contain('lock meta');
  });

  it('says so if that side has no such event', async () => {
    const page = await open({ ...QUEUES, event: 'enqueue meta prequeue', side: 'right' });
    expect(await page.getByRole('alert').textContent()).to.match(
      /on the right \(refactored\), .* never with "prequeue"/,
    );
  });
});

describe('Find', () => {
  const open = useWorkbench();
  const counts = (page) => page.locator('.tally').allTextContents();
  async function press(page, ...keys) {
    for (const key of keys) {
      await page.keyboard.press(key);
      await settled(page);
    }
  }
  async function find(page, text) {
    await page.locator('#find').fill(text);
    await press(page, 'Enter');
  }

  it('suggests, counts, marks and goes round, and its address leads to the same event', async () => {
    const page = await open(QUEUES);
    const [left, right] = ['left', 'right'].map((side) => findEvents(traceOf(side), 'enqueue backlog'));
    await page.locator('#find').fill('backl');
    await settled(page);
    expect(await page.locator('#suggestions li').allTextContents()).to.include(
      'enqueue meta backlogleft only',
    );
    await press(page, 'ArrowDown', 'Enter');
    expect(await page.locator('#find').inputValue()).to.equal('enqueue backlog');

    await page.locator('.tally.right').click();
    await press(page, 'Home', 'g');
    expect(await eventAt(page, 'right')).to.equal(right[0].id);
    expect((await counts(page))[1]).to.equal(`right 1/${right.length}`);
    const mark = Number(/^M([\d.]+)/.exec(await page.locator('.marks .right').getAttribute('d'))[1]);
    expect(mark).to.be.closeTo(
      await page.getByRole('slider').evaluate(({ value, max }) => value / max),
      0.001,
    );

    await page.locator('.tally.left').click();
    await press(page, 'Home', 'G');
    expect(await eventAt(page, 'left')).to.equal(left.at(-1).id);
    await page.waitForURL(new RegExp(`event=${left.length}..\\+enqueue\\+backlog&side=left`));
    const copy = await open(new URL(page.url()).hash.slice(1));
    expect(await eventAt(copy, 'left')).to.equal(left.at(-1).id);
    expect(await counts(copy)).to.deep.equal(await counts(page));
  });

  it('keeps to the filter unless that hides all, finds by result, and says what is wrong', async () => {
    const page = await open({ ...QUEUES, filter: 'host:client' });
    await find(page, 'lock');
    expect(await page.locator('#filter').inputValue()).to.equal('host:client show:all');
    const hidden = findEvents(traceOf('left'), 'lock host:server').length;
    expect((await counts(page))[0]).to.contain(` +${hidden}`);
    await find(page, 'state LISTEN');
    expect(await page.locator('#filter').inputValue()).to.equal('show:all');

    await find(page, 'first tcp_prequeue() = true');
    expect(await eventAt(page, 'left')).to.equal(findEvent(traceOf('left'), 'enqueue prequeue').parent);
    await find(page, 'enqueue <b>log');
    expect(await page.locator('.hint').textContent()).to.contain('unknown word "<b>log"');
    expect(await counts(page)).to.deep.equal([]);
  });
});
