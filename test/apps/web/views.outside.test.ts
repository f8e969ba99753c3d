// The Packets, Source, Plots and Footprint views in Chromium.

import { stages } from '@lab/emulator';
import { footprint } from '@lab/inspect';
import { builtinScenario, builtinText, run } from '@lab/scenario';
import { expect } from 'chai';
import { footprintTable } from '../../../packages/apps/cli/src/reports/footprint.ts';
import { settled, useWorkbench } from './support.ts';

const pane = (page, side) => page.locator(`.pane[data-side="${side}"]`);
const cursorOf = async (page) => Number(await page.getAttribute('.cursor-place', 'data-left'));

async function click(locator, options = {}) {
  await locator.click(options);
  await settled(locator.page());
}

async function press(page, key) {
  await page.keyboard.press(key);
  await settled(page);
}

describe("the workbench's views", () => {
  const open = useWorkbench();

  it('lead from a packet to its calls, and from those to their source', async () => {
    const page = await open({ scenario: 'fallback', left: 'legacy', right: 'refactored', tab: 'packets' });
    const { trace } = run('fallback', { stage: 'legacy' });
    const left = pane(page, 0);
    expect(await left.locator('.packets-label').first().innerText()).to.equal(
      'SYN MP_CAPABLE ⚠ MP_CAPABLE stripped',
    );

    await click(left.locator('[data-packet="1"] .packets-send'));
    expect(await cursorOf(page)).to.equal(trace.on('server').calls('ip_local_out')[0].id);
    expect(await left.locator('.packets-details dl').textContent())
      .to.include('flags SYN ACK')
      .and.include('MSS 1460');
    await press(page, 'Tab');
    await press(page, 'Enter');
    expect(await cursorOf(page)).to.equal(trace.on('client').calls('ip_rcv')[0].id);
    expect(await left.locator('.packets-row.current').getAttribute('data-packet')).to.equal('1');

    await press(page, '4');
    for (let step = 0; step < 8 && (await left.locator('.source-name').innerText()) !== 'tcp_v4_rcv'; step++)
      await press(page, 'ArrowRight');
    expect(await left.locator('.source-name').innerText()).to.equal('tcp_v4_rcv');
    expect(await left.locator('.source-file').first().innerText()).to.match(/meta-queues\.ts:\d+$/);
    expect((await left.locator('.added').allTextContents()).join('\n')).to.match(
      /^meta-queues\d+\+ +bh_lock_sock\(meta_sk\);$/m,
    );
    const step = left.locator('.source-fold').first();
    expect(await step.locator('.source-line').first().isVisible()).to.equal(false);
    await step.locator('summary').click();
    expect(await step.innerText()).to.match(/checkSegment\(skb/);
    expect(await left.locator('.tok-keyword').allTextContents()).to.include('return');
    await click(left.getByRole('button', { name: 'vs other side' }));
    expect(await pane(page, 1).locator('.source-status').innerText()).to.include('Differs from legacy');
    await click(left.getByRole('button', { name: 'caller' }));
    expect(await left.locator('.source-name').innerText()).to.equal('ip_local_deliver_finish');
    expect(await left.locator('.here').textContent())
      .to.include('▸')
      .and.include('tcp_protocol.handler(skb)');
  });

  it("chart the footprint with compare's figures, and choose a stage from it", async () => {
    const page = await open({ scenario: 'connect', left: 'legacy', right: 'refactored', tab: 'footprint' });
    const table = footprintTable(stages().map(({ name }) => footprint(builtinScenario('connect'), name)));
    const shown = await page.$$eval('.footprint-measures button', async (buttons) => {
      const rows = [];
      for (const button of buttons) {
        button.click();
        await new Promise((drawn) => setTimeout(drawn));
        const values = button.closest('.footprint').querySelectorAll('.footprint-value');
        rows.push([button.firstChild, ...values].map(({ textContent }) => textContent.trim()));
      }
      return rows;
    });
    const printed = table.slice(2).map((line) => line.trim().split(/ {2,}/));
    expect(shown).to.deep.equal(printed);

    expect(await page.getAttribute('.footprint .on-right', 'data-stage')).to.equal('new-recv');
    await click(page.getByRole('button', { name: 'Show tcp on the left' }));
    expect(await page.getAttribute('.footprint .on-left', 'data-stage')).to.equal('tcp');
    expect(page.url()).to.include('left=tcp');
  });

  it('plot a long run to one scale, draw few of its packets, and ask before counting it', async () => {
    const text = builtinText('two-paths').replace('500kB', '850kB');
    const page = await open({ scenario: 'long', text, left: 'legacy', right: 'tcp', tab: 'plots' });
    const left = pane(page, 0);
    expect(await left.locator('.plots-legend li').allInnerTexts()).to.deep.equal(['wifi', 'lte', 'together']);
    const ticks = (side) => pane(page, side).locator('[aria-label$="tick label"] text').allTextContents();
    expect(await ticks(0))
      .to.include('400 ms')
      .and.deep.equal(await ticks(1));
    await click(left.getByRole('button', { name: 'Sequence' }));
    expect(await pane(page, 1).locator('header b').innerText()).to.equal('Data sequence, as sent (kB)');

    const tick = await left.getByText('400 ms', { exact: true }).boundingBox();
    await page.mouse.click(tick.x + tick.width / 2, tick.y - 50);
    await settled(page);
    expect(parseFloat(await left.locator('.plots-cursor').innerText())).to.be.closeTo(400, 5);

    await press(page, '3');
    const current = left.locator('.packets-row.current');
    await current.waitFor();
    expect(Number(await current.getAttribute('data-packet'))).to.be.above(300);
    expect(await left.locator('.packets-row').count()).to.be.below(40);

    await press(page, '7');
    expect(await page.innerText('.footprint-progress')).to.include('A long run');
    expect((await page.locator('.footprint-value').allTextContents()).join('')).to.equal('');
    await page.getByRole('button', { name: 'Count', exact: true }).click();
    await page.locator('.on-left .footprint-value', { hasText: /\d/ }).waitFor();
  });
});
