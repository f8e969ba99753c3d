// A real kernel beside a stage, in a browser.

import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const titles = (page) => page.locator('.tree-heading b').allTextContents();

async function pick(page, menu, label) {
  await page.getByLabel(menu, { exact: true }).selectOption({ label });
  await settled(page);
}

describe('a recording in the workbench', () => {
  const open = useWorkbench();

  it('comes with its situation from either menu, and leaves with it', async () => {
    const page = await open();
    await pick(page, 'Scenario', 'v0.88/join');
    expect(await titles(page)).to.deep.equal(['v0.88/join', 'legacy']);
    expect(await page.locator('header .note').textContent()).to.contain('reduced to the functions');
    await pick(page, 'Right stage', 'v0.90-pre/join');
    expect(await titles(page)).to.deep.equal(['v0.88/join', 'v0.90-pre/join']);
    await pick(page, 'Left stage', 'v0.88/mptcp');
    expect(await titles(page)).to.deep.equal(['v0.88/mptcp', 'legacy']);
    await page.waitForURL(/scenario=v0.88%2Fmptcp&left=v0.88%2Fmptcp&right=legacy/);
    expect(page.url()).not.to.contain('text=');
    await pick(page, 'Scenario', 'connect');
    expect(await titles(page)).to.deep.equal(['legacy', 'legacy']);
  });

  it('opens from a link that names only it, and every tab works beside it', async () => {
    for (const [side, expected] of [
      ['left', ['v0.90-pre/join', 'dss-in-cb']],
      ['right', ['dss-in-cb', 'v0.90-pre/join']],
    ]) {
      const page = await open({ [side]: 'v0.90-pre/join', at: 'left:0', fn: 'tcp_v4_rcv', tab: 'source' });
      expect(await titles(page)).to.deep.equal(expected);
      expect(await page.locator('.source-sightings').first().textContent()).to.equal(
        'Real kernels: it ran in v0.88, v0.89, v0.90-pre, linux-3.18, linux-6.1.',
      );
      for (const key of '12345678') {
        await page.keyboard.press(key);
        await settled(page);
        expect(await page.getByRole('tabpanel').textContent())
          .to.match(/\w/)
          .and.not.contain('This view failed');
      }
    }
  });

  it('is listed when a link names one that there is not', async () => {
    const page = await open({ left: 'v0.89/join' });
    expect(await page.getByRole('alert').textContent()).to.contain(
      'no recording "v0.89/join", only v0.88/mptcp',
    );
  });
});
