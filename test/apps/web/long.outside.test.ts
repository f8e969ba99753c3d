import { builtinText, parseScenario, run } from '@lab/scenario';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const download = (size) => builtinText('two-paths').replace(/reply: \w+/, `reply: ${size}`);
const covered = async (page) => (await page.textContent('.covered b')).match(/[\d.]+/g).map(Number);
const cursorOf = async (page) => Number(await page.getAttribute('.cursor-place', 'data-left'));

describe('a long run in the page', () => {
  const open = useWorkbench();

  it('opens a link at its event, says what the trees cover, and goes anywhere from there', async () => {
    const text = download('5500kB');
    const { trace, fingerprints } = run(parseScenario(text), {
      stage: 'tcp',
      window: { from: 2, until: 2.01 },
    });
    const [{ id, t }] = trace.calls('tcp_ack');
    const page = await open({
      text,
      left: 'tcp',
      right: 'tcp',
      at: `left:${id}`,
      fn: 'tcp_ack',
      tab: 'outcome',
    });
    const [from, until] = await covered(page);
    expect([await cursorOf(page), from < t / 1e9 && t / 1e9 < until && until - from < 2]).to.deep.equal([
      id,
      true,
    ]);
    expect(await page.textContent('.outcome'))
      .to.contain(fingerprints.wire)
      .and.contain('✓ ok');

    await page.getByRole('button', { name: 'Later' }).click();
    await settled(page);
    expect((await covered(page))[0]).to.equal(until);
    const first = await cursorOf(page);
    await page.keyboard.press('ArrowLeft');
    await settled(page);
    expect([await covered(page), (await cursorOf(page)) < first]).to.deep.equal([[from, until], true]);

    await page.getByLabel('Go to a time').fill('3500ms');
    await page.keyboard.press('Enter');
    await settled(page);
    expect(await page.textContent('.tree-heading .where')).to.match(/3,(49\d|500)\.\d+ ms/);

    await page.getByRole('tab', { name: 'Packets' }).click();
    await settled(page);
    await page.locator('[data-side="0"] .packets-rows').evaluate((rows) => (rows.scrollTop = 0));
    await page.locator('[data-side="0"] [data-packet="1"] .packets-send').click();
    await settled(page);
    expect(await page.textContent('.tree-row[aria-current]')).to.contain('ip_local_out');
    expect((await covered(page))[0]).to.equal(0);
    await page.waitForURL(new RegExp(`at=left:${await cursorOf(page)}&`));
    expect(await page.getByRole('alert').count()).to.equal(0);
  });

  it('shows a run as it goes, and lets each wait be cancelled', async () => {
    const page = await open(
      { text: download('2000MB'), left: 'tcp', right: 'tcp', tab: 'plots' },
      { wait: false },
    );
    await page.waitForSelector('.covered b');
    await page.waitForSelector('.plots-paper svg');
    const first = await covered(page);
    await page.keyboard.press('End');
    await page.locator('.progress', { hasText: 'Replaying' }).getByRole('button', { name: 'Cancel' }).click();
    await page.locator('.hint', { hasText: 'Cancelled' }).waitFor();
    await page.locator('.survey').getByRole('button', { name: 'Cancel' }).click();
    await settled(page);
    expect(await covered(page)).to.deep.equal(first);
    expect(await page.getByRole('alert').textContent()).to.match(/^Cancelled.*the first [\d.]+ s/);
    await page.getByRole('tab', { name: 'Outcome' }).click();
    expect(await page.textContent('.outcome')).to.match(/^So far.*under way/);
  });
});
