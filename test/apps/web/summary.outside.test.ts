import { diffStat, run } from '@lab/api';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

describe("the workbench's summary", () => {
  const open = useWorkbench();

  it('is one line until it is unfolded, and each change leads to its event', async () => {
    const [left, right] = ['early-alloc', 'new-recv'];
    const { changes } = diffStat(...[left, right].map((stage) => run('queues', { stage }).trace));
    const page = await open({ scenario: 'queues', left, right });
    expect((await page.locator('.changes').boundingBox()).height).to.be.below(24);
    await page.keyboard.press('d');
    for (const kind of ['added', 'removed', 'moved', 'queue', 'lock']) {
      const { place, before, after } = changes.find((change) => change.kind === kind);
      const line = page.locator(`[data-kind=${kind}] .change`).first();
      expect(await line.textContent()).to.include(`${before} → ${after}`);
      await line.click();
      await settled(page);
      const at = await page
        .locator('.cursor-place')
        .getAttribute(place.side === 0 ? 'data-left' : 'data-right');
      expect(Number(at), kind).to.equal(place.event);
    }
  });

  it('follows the filter, and works beside a recording', async () => {
    const page = await open({ left: 'v0.88/join' });
    const gist = () => page.locator('.changes .gist').textContent();
    expect(await gist()).to.match(/\d+ moved/);
    await page.locator('#filter').fill('sys_bind');
    await settled(page);
    expect(await gist()).to.include('no function');
  });
});
