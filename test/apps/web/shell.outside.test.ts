// The call trees, the cursor, links, long runs and dropped files, in a browser.

import { run } from '@lab/api';
import { builtinText } from '@lab/scenario';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const HTML = '<img src=x onerror=alert(1)>';

/** Without a call's values, which have tests of their own. */
const atCursor = (page) =>
  page.locator('.tree-row[aria-current] .cell').evaluateAll((cells) =>
    cells.map((cell) => {
      const parts = [...cell.querySelectorAll('.words > :not(.call-arguments, .call-result)')];
      return parts.length > 0 ? parts.map((part) => part.textContent).join('') : null;
    }),
  );
const titles = (page) => page.locator('.tree-heading b').allTextContents();
const place = (page) =>
  page.locator('.cursor-place').evaluate(({ dataset }) => [dataset.left, dataset.right].map(Number));

async function press(page, ...keys) {
  for (const key of keys) {
    await page.keyboard.press(key);
    await settled(page);
  }
}

async function fill(page, key, text) {
  await press(page, key);
  await page.keyboard.insertText(text);
  await press(page, 'Enter', 'Escape');
}

async function drop(page, files) {
  await page.evaluate((files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
  }, files);
  await settled(page);
}

describe('the workbench', () => {
  const open = useWorkbench();

  it('opens at the first difference, steps by keyboard, and its link gives the same view', async () => {
    const page = await open('');
    expect(await titles(page)).to.deep.equal(['legacy', 'refactored']);
    expect(await atCursor(page)).to.deep.equal(['create TCP sock', 'create MPTCP sock']);
    await press(page, 'n');
    expect(await atCursor(page)).to.deep.equal([null, 'mptcp_v4_init_sockvia sk_prot->init']);
    expect(await page.locator('.tree-row[aria-current] .sign').allTextContents()).to.deep.equal(['', '+']);
    await press(page, 'p', 'o');
    expect(await atCursor(page)).to.deep.equal(['sock_init_data', 'sock_init_data']);
    expect(await page.locator('[data-fn=sock_graft]').count()).to.equal(0);
    await press(page, 'ArrowRight');
    expect(await atCursor(page)).to.deep.equal(['sock_graft', 'sock_graft']);
    await press(page, 'ArrowLeft', 'ArrowDown');
    expect((await atCursor(page))[1]).to.contain('mptcp_v4_init_sock');

    await page.locator('.cell [data-fn=sk_alloc]').first().hover();
    expect(await page.getByRole('tooltip').textContent()).to.match(/^sk_alloc from Linux.{20}/);

    await fill(page, '/', 'host:clinet');
    expect(await page.locator('.hint').textContent()).to.contain('did you mean "client"');
    await fill(page, '/', 'host:client');
    await fill(page, 'f', 'tcp_transmit_skb');
    await press(page, 'c', '4');
    const second = (stage) => run('connect', { stage }).trace.on('client').calls('tcp_transmit_skb')[1].id;
    expect(await place(page)).to.deep.equal([second('legacy'), second('refactored')]);

    await page.waitForURL(new RegExp(`tab=source.*at=left:${second('legacy')}&`));
    const copy = await open(new URL(page.url()).hash.slice(1));
    expect(await place(copy)).to.deep.equal(await place(page));
    expect(await copy.locator('#filter').inputValue()).to.equal('host:client');
    expect(await copy.getByRole('tab', { selected: true }).textContent()).to.equal('Source');
  });

  it('walks the series, scrubs, scrolls and plays', async () => {
    const page = await open({ tab: 'outcome' });
    await press(page, ']');
    expect(await titles(page)).to.deep.equal(['legacy', 'fn-pointers']);
    expect(await page.locator('.note').textContent()).to.contain('pointers in tcp_sock');
    await page.getByRole('button', { name: 'See mptcp_write_xmit' }).click();
    await settled(page);
    expect((await atCursor(page))[1]).to.contain('mptcp_write_xmit');

    const slider = page.getByRole('slider');
    await slider.fill(await slider.getAttribute('max'));
    await settled(page);
    expect((await place(page))[0]).to.be.above(run('connect', { stage: 'legacy' }).trace.length - 10);

    await press(page, 'Home');
    await page.locator('.tree-box').hover();
    await page.mouse.wheel(0, 100);
    await page.locator('.tree-row[aria-current]').waitFor({ state: 'detached' });
    await press(page, '+', '+', '+', 'Space');
    await page.waitForFunction(() => Number(document.querySelector('.cursor-place').dataset.left) > 4);
    await press(page, 'Space');
    expect(await page.getByRole('button', { name: 'Play or pause' }).textContent()).to.equal('Play');
  });

  it('says what is wrong with a link, as text, and shows the rest', async () => {
    const page = await open({ scenario: HTML, left: 'tcp', right: HTML, at: 'left:99999999', tab: 'nope' });
    const message = await page.getByRole('alert').textContent();
    for (const part of [`no scenario "${HTML}"`, `no stage "${HTML}"`, 'no tab "nope"', 'no event'])
      expect(message).to.contain(part);
    expect(await titles(page)).to.deep.equal(['tcp', 'refactored']);

    const cutShort = await open({ scenario: HTML, text: 'hosts: [' });
    expect(await cutShort.getByRole('alert').first().textContent()).to.contain(`${HTML}:1: not valid YAML`);
    expect(await cutShort.getByRole('tabpanel').textContent()).to.contain('hosts: [');
    expect(
      (await page.locator('img[src=x]').count()) + (await cutShort.locator('img[src=x]').count()),
    ).to.equal(0);
  });

  it('shows the progress of a long run, and keeps what it had if that is cancelled', async () => {
    const page = await open({ tab: 'outcome' });
    const long = builtinText('two-paths').replace(/reply: \w+/, 'reply: 2000MB');
    await page.evaluate(
      (hash) => (location.hash = hash),
      String(new URLSearchParams({ v: '1', text: long })),
    );
    await page.waitForFunction(() => document.querySelector('progress')?.value > 0);
    await page.getByRole('button', { name: 'Cancel' }).click();
    await press(page, 'n');
    expect(await page.getByRole('alert').textContent()).to.contain('Cancelled');
    expect((await atCursor(page))[1]).to.contain('mptcp_v4_init_sock');
    await page.getByLabel('Scenario', { exact: true }).selectOption({ label: 'fallback' });
    await settled(page);
    await page.waitForURL(/scenario=fallback/);
  });

  it('browses a dropped ftrace file in every tab, compares two traces, and runs a dropped scenario', async () => {
    const page = await open();
    const ftrace = [
      ' 0)               |  tcp_v4_rcv() {',
      ' 0)   0.250 us    |    tcp_filter();',
      ' 0)   2.500 us    |  }',
      HTML,
    ].join('\n');
    await drop(page, { [`${HTML}.txt`]: ftrace });
    expect(await titles(page)).to.deep.equal([`${HTML}.txt`]);
    expect(await page.locator('.words').allTextContents()).to.deep.equal([
      'tcp_v4_rcv2.500 µs',
      'tcp_filter0.250 µs',
    ]);
    expect(await page.getByRole('alert').textContent()).to.contain('lines not understood: 1');
    for (const key of '12345678') {
      await press(page, key);
      expect(await page.getByRole('tabpanel').textContent())
        .to.match(/\w/)
        .and.not.contain('This view failed');
    }

    await drop(page, { 'notes.txt': 'nothing like a trace' });
    expect(await page.getByRole('alert').first().textContent()).to.match(/^notes.txt: .*from before/);

    const saved = (stage) => [...run('connect', { stage }).trace.jsonLines()].join('\n');
    await drop(page, { 'a.jsonl': saved('legacy'), 'b.jsonl': saved('refactored') });
    expect(await atCursor(page)).to.deep.equal(['create TCP sock', 'create MPTCP sock']);

    await drop(page, {
      'mine.yaml': `\uFEFF${builtinText('connect').replaceAll('server', 'web').replace('web: web', 'server: web')}`,
    });
    expect(await page.locator('.where').first().textContent()).to.contain('web echo');
    expect(await page.locator('img[src=x]').count()).to.equal(0);
  });
});
