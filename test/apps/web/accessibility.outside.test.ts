// The page as axe judges it: every rule, in every tab, light and dark.

import axe from 'axe-core';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

/** A line for each rule that is broken, with the first place where it is. */
async function faults(page, rules) {
  await settled(page);
  const violations = await page.evaluate(
    async (runOnly) => (await window.axe.run({ resultTypes: ['violations'], runOnly })).violations,
    rules,
  );
  return violations.map(
    ({ id, nodes }) => `${id} in ${nodes.length}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`,
  );
}

/** The dark page differs in its colours alone. */
async function faultsInBothThemes(page) {
  const light = await faults(page);
  await page.evaluate(() => (document.documentElement.dataset.theme = 'dark'));
  const dark = await faults(page, ['color-contrast', 'link-in-text-block']);
  await page.evaluate(() => (document.documentElement.dataset.theme = 'light'));
  return [...light, ...dark.map((fault) => `dark: ${fault}`)];
}

/** What opens a tab's details. */
const DETAILS = { Objects: 'button.objects-box', Queues: '.queues-skb', Packets: '.packets-send' };

describe("the workbench's accessibility", () => {
  const open = useWorkbench();

  async function openWithAxe(link) {
    const page = await open(link);
    await page.evaluate(axe.source);
    return page;
  }

  it('has no fault in any tab, light or dark', async function () {
    this.timeout(180_000);
    const page = await openWithAxe({ scenario: 'queues', at: 'right:900', fn: 'tcp_v4_do_rcv', quiz: '7' });
    const found = [];
    for (const name of await page.getByRole('tab').allTextContents()) {
      await page.getByRole('tab', { name }).click();
      if (DETAILS[name]) await page.locator(DETAILS[name]).first().click();
      found.push(...(await faultsInBothThemes(page)).map((fault) => `${name}: ${fault}`));
    }
    expect(found).to.deep.equal([]);
  });

  it('has none on the desk', async () => {
    const page = await openWithAxe({ code: 'sockets' });
    const found = await faultsInBothThemes(page);
    await page.getByRole('tab', { name: 'Checks', exact: true }).click();
    await page.getByRole('button', { name: 'Run the checks' }).click();
    expect([...found, ...(await faultsInBothThemes(page))]).to.deep.equal([]);
  });

  it("has none at a tour's stop, or in the list of tours", async () => {
    const page = await openWithAxe({ tour: 'queues', stop: '3' });
    const found = await faultsInBothThemes(page);
    await page.getByRole('button', { name: 'Tours', exact: true }).click();
    expect([...found, ...(await faultsInBothThemes(page))]).to.deep.equal([]);
  });

  it('has none in the first view, the summary, projector mode or the help, and would see one', async () => {
    const page = await openWithAxe('');
    const found = await faultsInBothThemes(page);
    for (const key of 'dP?') {
      await page.keyboard.press(key);
      found.push(...(await faultsInBothThemes(page)).map((fault) => `after ${key}: ${fault}`));
    }
    expect(found).to.deep.equal([]);

    await page.evaluate(() =>
      document.querySelector('dialog[open]').append(document.createElement('button')),
    );
    expect((await faults(page, ['button-name'])).join()).to.contain('button-name in 1');
  });
});
