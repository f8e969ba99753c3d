import { findEvent, run } from '@lab/api';
import { expect } from 'chai';
import { useWorkbench } from './support.ts';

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
