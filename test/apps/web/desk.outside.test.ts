// Changing the kernel in the page.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import {
  cursorRow,
  openFile,
  press,
  report,
  saved,
  titles,
  type,
  useDesk,
  verdict,
  wrapping,
} from './desk-support.ts';
import { settled } from './support.ts';

const AT_ONCE = wrapping("k.tcp_send_ack(sk); console.log('acked', { at: 1 });");

describe('the desk', () => {
  const open = useDesk();

  it('starts a patch from a function, runs each change beside its base, and saves what the command runs alike', async () => {
    const page = await open({ left: 'legacy', tab: 'source', event: 'tcp_send_delayed_ack', side: 'left' });
    await press(page, 'Edit');
    expect(await titles(page)).to.deep.equal(['legacy', 'legacy+my-tcp-send-delayed-ack']);
    expect(await verdict(page)).to.equal('✓ connect succeeds, with the same packets as legacy.');

    // The editor's cursor is on the function's first line.
    await page.keyboard.press('End');
    await page.keyboard.insertText(' return k.tcp_send_ack(sk);');
    await settled(page);
    expect(await verdict(page)).to.equal('✓ connect succeeds, with other packets than legacy.');
    expect(await cursorRow(page)).to.match(/\+[^]*tcp_send_ack/);

    const { name, text } = await saved(page);
    const file = join(scratch(), name);
    writeFileSync(file, text);
    const { fingerprints } = JSON.parse((await cli(['run', 'connect', '--patch', file, '--json'])).stdout);
    await press(page, 'Outcome', 'tab');
    expect([name, await page.innerText('[data-side="1"] [data-kind=wire] code')]).to.deep.equal([
      'patch.ts',
      fingerprints.wire,
    ]);
  });

  it('ends a run at an endless loop, a throw or a violation with its line and stack, and goes on', async () => {
    const page = await open();
    await press(page, 'Labs & code');
    const ends = {
      'for (;;) try { while (sk) {} } catch {}': 'this loop does not end',
      'sk.nothing.here;': 'undefined',
      'bh_lock_sock(sk);': 'violation of double-lock',
    };
    for (const [body, words] of Object.entries(ends)) {
      await type(page, wrapping(body));
      expect(await verdict(page))
        .to.match(/^patch\.ts:4: /)
        .and.contain(words);
      expect(await report(page)).to.match(/tcp_send_delayed_ack \(patch\.ts:4\).*mptcp_fin/);
      expect(await cursorRow(page)).to.contain('tcp_send_delayed_ack');
    }
    const refusals = {
      [wrapping('let = = 1;')]: /^patch\.ts:4: /,
      [wrapping('const a = 1; const a = 2;')]: /^patch\.ts:4: .*(already|redecl)/,
      "import { lock_socks } from 'mptcp-lab/kernel';\nlock_socks();": /^patch\.ts:1: No matching export/,
      '// At once.\nwhile (true);': /^patch\.ts:2: this loop does not end/,
    };
    for (const [text, words] of Object.entries(refusals)) {
      await type(page, text);
      expect(await verdict(page)).to.match(words);
    }
    await type(page, AT_ONCE);
    expect(await verdict(page)).to.contain('✓ connect succeeds');
    expect(await report(page)).to.contain('acked {"at":1}');
  });

  it('keeps the work over a reload, broken or not, and when another patch is opened', async () => {
    const page = await open();
    await openFile(page, 'first.ts', `\ufeff${AT_ONCE.replaceAll('\n', '\r\n')}`);
    await page.waitForURL(/patch=/);
    await page.reload();
    await settled(page);
    expect(await titles(page)).to.deep.equal(['refactored', 'refactored+mine']);

    await type(page, `${AT_ONCE}let = half`);
    await page.reload();
    await settled(page);
    expect((await saved(page)).text).to.equal(`${AT_ONCE}let = half`);

    await openFile(page, 'second.ts', wrapping('').replace('mine', 'second'));
    const own = await page.locator('optgroup[label="Your patches"] option').allTextContents();
    expect(own.map((title) => title.split(',')[0])).to.deep.equal(['mine', 'second', 'A new patch']);
  });

  it('leaves stored work of a later version as it is, and says that it keeps nothing', async () => {
    const page = await open();
    const later = JSON.stringify({ version: 2, files: {}, student: '' });
    await page.evaluate((json) => localStorage.setItem('mptcp-lab work sockets', json), later);
    await page.evaluate(() => (location.hash = '#v=1&code=sockets'));
    await type(page, AT_ONCE);
    expect(await page.innerText('.desk-verdict')).to.contain('does not keep your work');
    expect(await page.evaluate(() => localStorage.getItem('mptcp-lab work sockets'))).to.equal(later);
  });

  it("shows a link's patch as text, and runs it only at the user's word", async () => {
    const patch = `// <img src=x>\n${AT_ONCE}`;
    const page = await open({ left: 'legacy', right: 'legacy+mine', patch });
    const hasRun = async () => (await titles(page)).includes('legacy+mine');
    for (const time of ['opened', 'reloaded']) {
      expect(await page.textContent('.desk-offered'), time).to.equal(patch);
      expect(await hasRun(), time).to.equal(false);
      expect(
        page.workers().filter((worker) => worker.url().startsWith('data:')),
        time,
      ).to.deep.equal([]);
      await page.reload();
      await settled(page);
    }
    await press(page, 'Run this patch');
    expect(await hasRun()).to.equal(true);
    expect(await report(page)).to.contain('acked');

    // The address now carries the patch on, and asks again wherever else it is opened.
    await page.waitForFunction(() => history.state?.work);
    const other = await open(new URL(page.url()).hash.slice(1));
    await press(other, 'Discard it');
    expect(await titles(other)).to.deep.equal(['legacy', 'legacy']);
    expect(await other.locator('.desk').count()).to.equal(0);
  });
});
