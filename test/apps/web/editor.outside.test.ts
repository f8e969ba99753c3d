// The editor of patches in a browser: on the desk, and alone in a page that calls its interface.

import axe from 'axe-core';
import { expect } from 'chai';
import { scratch } from '../../support/index.ts';
import { openFile, useDesk } from './desk-support.ts';
import { writeHarness } from './editor-harness.ts';

const NOTE = `</script> é ${'€'.repeat(100_000)}`;
const MARKUP = '<img src=x onerror=alert(1)>';

/** Line 6 is empty. */
const PATCH = `import { definePatch } from 'mptcp-lab/kernel';
export default definePatch({
  name: 'mine',
  wraps: (k, prev) => ({
    *tcp_sendmsg(sk, msg, flags) {

      return yield* prev.tcp_sendmsg(sk, msg, flags);
    },
  }),
});`;

describe("the workbench's editor of patches", () => {
  const open = useDesk();
  let url;

  async function openHarness() {
    url ??= await writeHarness(scratch(), { note: NOTE });
    return open('', { url });
  }

  async function openEditor(files, readOnly = []) {
    const page = await openHarness();
    await page.evaluate(([files, readOnly]) => window.mount(files, readOnly), [files, readOnly]);
    return page;
  }

  const lastChange = (page) => page.evaluate(() => window.heard.changes.at(-1));
  const shownText = async (page) => (await page.locator('.cm-line').allTextContents()).join('\n');
  const focused = (page) =>
    page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.innerText);

  async function faults(page) {
    await page.evaluate(axe.source);
    return page.evaluate(async () => {
      const found = [];
      for (const theme of ['dark', 'light']) {
        document.documentElement.dataset.theme = theme;
        const { violations } = await window.axe.run('.desk-editor', { resultTypes: ['violations'] });
        found.push(...violations.map(({ id, nodes }) => `${theme}: ${id} in ${nodes[0].html}`));
      }
      return found;
    });
  }

  it('unpacks a text that is asked for before it is parsed, and starts nothing until it is used', async () => {
    const page = await openHarness();
    expect(await page.evaluate('early')).to.equal(NOTE);
    expect(await page.evaluate(`unpack('lost').catch((error) => error.message)`)).to.contain(
      '"lost" of this file is missing',
    );
    expect(await page.evaluate('typeof mptcpLabEditors')).to.equal('undefined');
    expect(page.workers()).to.have.length(0);
    expect(await page.evaluate(`compile({ 'a.ts': '\\nlet a: number = ;' }, [])`)).to.deep.equal({
      mistake: { file: 'a.ts', line: 2, message: 'Expression expected.' },
    });
  });

  it('completes, imports, explains and marks a forgotten yield*, by the keys alone and with no fault for axe', async () => {
    const page = await open();
    await openFile(page, 'patch.ts', PATCH);
    await page.locator('.desk-editor .cm-line').nth(5).click();
    const pick = async (name) => {
      await page.locator('.cm-completionInfo', { hasText: name }).waitFor();
      // The list ignores the keys that come just after it opens.
      await page.waitForTimeout(100);
      await page.keyboard.press('Tab');
    };

    await page.keyboard.type('k.');
    await page.locator('.cm-completionInfo').waitFor();
    expect(await faults(page)).to.deep.equal([]);
    await page.keyboard.type('lock_so');
    await pick('lock_sock');
    await page.keyboard.press('F1');
    expect(await page.locator('.cm-tooltip-hover pre').textContent()).to.contain('Blocking<void>');
    expect(await page.locator('.cm-tooltip-hover p').textContent()).to.have.length.above(20);

    await page.keyboard.type('(sk); is_meta_s');
    await pick('is_meta_sk');
    await page.keyboard.type('(sk);');
    expect(await shownText(page)).to.equal(
      PATCH.replace('definePatch }', 'definePatch, is_meta_sk }').replace(
        '\n\n',
        '\nk.lock_sock(sk); is_meta_sk(sk);\n',
      ),
    );

    const message = 'lock_sock may sleep, and this call does not run it. Put yield* before the call.';
    await page.locator('.desk', { hasText: message }).waitFor();
    expect((await page.locator('.cm-lintRange-error').allTextContents()).join('')).to.equal(
      'k.lock_sock(sk)',
    );
    expect(await page.locator('.cm-gutter-lint .cm-lint-marker-error').count()).to.equal(1);
    await page.keyboard.press('F8');
    expect(await page.locator('.cm-diagnostic').textContent()).to.equal(message);
    expect(await faults(page)).to.deep.equal([]);

    await page.keyboard.press('Tab');
    expect(await focused(page)).not.to.equal('patch.ts');
  });

  it('keeps the line break when a line with a message is typed on', async () => {
    const page = await openEditor({ 'a.pkt': 'one\ntwo\nthree' });
    await page.evaluate(() => window.editor.markRun({ file: 'a.pkt', line: 2, message: 'Wrong' }));
    await page.evaluate(() => window.editor.show('a.pkt', 2));
    await page.keyboard.type('!?');
    expect(await lastChange(page)).to.deep.equal(['a.pkt', 'one\ntwo!?\nthree']);
  });

  it("keeps each file's text, history and mark, and lets a replacement be undone", async () => {
    const page = await openEditor({ 'a.pkt': 'one\ntwo', 'b.yaml': 'b: 1' }, ['b.yaml']);
    await page.evaluate(() => window.editor.show('a.pkt', 1));
    await page.keyboard.type('!');
    await page.evaluate(() => window.editor.show('b.yaml', 99));
    await page.keyboard.type('?');
    expect([await focused(page), await shownText(page)]).to.deep.equal(['b.yaml', 'b: 1']);

    await page.evaluate((message) => window.editor.markRun({ file: 'a.pkt', line: 2, message }), MARKUP);
    expect(await page.locator('.editor-wrong').count()).to.equal(0);
    await page.evaluate(() => window.editor.show('a.pkt', 1));
    const wrong = page.locator('.editor-wrong');
    expect(await wrong.textContent()).to.equal('two');
    expect(await wrong.evaluate((line) => getComputedStyle(line, '::after').content)).to.contain(MARKUP);

    await page.evaluate(() => window.editor.replace({ 'a.pkt': 'other', 'b.yaml': 'b: 2' }, []));
    expect(await shownText(page)).to.equal('other');
    expect(await page.locator('.editor-wrong').count()).to.equal(0);
    expect(await page.evaluate('heard.changes')).to.deep.equal([['a.pkt', 'one!\ntwo']]);
    await page.keyboard.press('Control+z');
    await page.keyboard.press('Control+z');
    expect(await lastChange(page)).to.deep.equal(['a.pkt', 'one\ntwo']);

    await page.evaluate(() => window.editor.replace({ 'b.yaml': 'b: 2' }, []));
    await page.evaluate(() => window.editor.show('b.yaml', 1));
    await page.keyboard.type('3');
    expect(await lastChange(page)).to.deep.equal(['b.yaml', 'b: 23']);
    await page.evaluate(() => window.editor.destroy());
    expect(await page.locator('.cm-editor').count()).to.equal(0);
  });
});
