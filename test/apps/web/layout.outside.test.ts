// How the page shares out its room at a desk, on a projector and on a phone; and the browser's Back.

import { expect } from 'chai';
import { clipped, laidOut } from './clipping.ts';
import { useWorkbench } from './support.ts';

const box = (page, selector) => page.locator(selector).first().boundingBox();
const place = (page) => page.locator('.cursor-place').getAttribute('data-left');
const tab = (page) => page.getByRole('tab', { selected: true }).textContent();

async function press(page, ...keys) {
  for (const key of keys) {
    await page.keyboard.press(key);
    await laidOut(page);
  }
}

describe("the workbench's layout", () => {
  const open = useWorkbench();

  it('gives the trees what a tab does not need, and on a projector has large type and obeys a clicker', async () => {
    const page = await open({ scenario: 'connect' });
    await laidOut(page);
    const [diagram, trees] = [await box(page, '.objects-frame svg'), await box(page, '.trees')];
    expect(720 - diagram.y - diagram.height, 'blank beneath the diagram').to.be.below(20);
    await press(page, '3');
    expect((await box(page, '.trees')).height).to.be.below(trees.height - 100);

    await press(page, '2');
    const [loose, headings] = [await box(page, '[data-queue=none]'), await box(page, '.queues-head')];
    expect(loose.y + loose.height, 'skbs in no queue are under no heading').to.be.at.most(headings.y);

    const [row, start] = [await box(page, '.tree-row'), await place(page)];
    await press(page, 'P');
    expect((await box(page, '.tree-row')).height).to.be.above(1.4 * row.height);
    expect(await page.getByLabel('Left stage').isVisible()).to.equal(false);
    await press(page, 'ArrowRight');
    const next = await place(page);
    await press(page, 'PageUp');
    expect(await place(page)).to.equal(start);
    await press(page, 'PageDown');
    expect(await place(page))
      .to.equal(next)
      .and.not.equal(start);
    await press(page, 'f');
    expect((await box(page, '.toolbar')).height, "Find's key brings it back").to.be.above(20);
    await press(page, 'Escape', 'P');
    expect(await page.getByLabel('Left stage').isVisible()).to.equal(true);
  });

  it('shows one side at a time on a phone, with whole names', async () => {
    const page = await open({ scenario: 'connect', at: 'left:0', fn: 'mptcp_create_master_sk' });
    await page.setViewportSize({ width: 360, height: 740 });
    await laidOut(page);
    expect(await page.locator('.tree-row[aria-current]').innerText()).to.contain('mptcp_create_master_sk');
    await page.locator('main').evaluate((main) => main.scrollIntoView());
    for (const title of ['legacy', 'refactored', 'legacy']) {
      expect(await page.locator('.tree-heading b:visible').allTextContents()).to.deep.equal([title]);
      expect(await page.locator('.pane').count()).to.equal(1);
      expect(await page.locator('.cell .fn:visible').count()).to.be.above(0);
      expect(await clipped(page, '.cell .fn', { sideways: true })).to.deep.equal([]);
      expect(
        await clipped(page, '.tree-row[aria-current] .words, .objects-box, main button:not(.stack *)'),
      ).to.deep.equal([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).to.be.at.most(360);
      await press(page, 's');
    }
  });

  it('goes back to the view before, where its cursor was, and not through every step', async () => {
    const page = await open({ scenario: 'connect' });
    const entries = () => page.evaluate(() => history.length);
    const before = await entries();
    await press(page, 'n', 'n', 'ArrowRight');
    const left = await place(page);
    await press(page, '4', 'n', 'n');
    expect(await page.locator('.pane[data-side="1"] .source-status').innerText()).to.match(/^In refactored/);
    await press(page, ']');
    await page.waitForURL(/right=fn-pointers/);
    expect(await entries()).to.equal(before + 2);

    const travel = async (by) => {
      await page.evaluate(`new Promise((resolve) => {
        addEventListener('hashchange', () => resolve());
        history.go(${by});
      })`);
      await laidOut(page);
      return [await tab(page), await page.locator('.tree-heading b').last().textContent()];
    };
    expect(await travel(-1)).to.deep.equal(['Source', 'refactored']);
    expect(await travel(-1)).to.deep.equal(['Objects', 'refactored']);
    expect(await place(page)).to.equal(left);
    expect(await travel(2)).to.deep.equal(['Source', 'fn-pointers']);
    expect(await entries()).to.equal(before + 2);
  });
});
