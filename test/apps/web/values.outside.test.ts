// Values at the cursor, and swapping a stage there, in the browser.

import { run } from '@lab/api';
import { describeCall } from '@lab/trace';
import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const LEFT = '.pane[data-side="0"]';
const CURSOR = '.tree-row[aria-current] [data-side="0"] .words';

describe('values in the workbench', () => {
  const open = useWorkbench();
  const onLegacy = (link) => open({ left: 'legacy', right: 'refactored', ...link });

  it("are the library's, in the rows, in Values and in Objects, with a step's change marked", async () => {
    const { trace } = run('connect', { stage: 'legacy', values: true });
    const [call] = trace.on('client').calls('tcp_rcv_established > tcp_ack');
    const page = await onLegacy({ scenario: 'connect', at: `left:${call.id}`, tab: 'values' });
    expect(await page.textContent(CURSOR)).to.equal(describeCall('tcp_ack', call));
    expect(await page.textContent(`${LEFT} .values-stack li`)).to.equal(
      `tcp_ack(sk=${call.args[0]}, ${call.args[1]}) → true`,
    );
    const cells = (field) => page.locator(`${LEFT} [data-field="${field}"] td`).allTextContents();
    expect(await cells('snd_cwnd')).to.deep.equal(['', String(trace.sockAt(call).snd_cwnd)]);

    await page.keyboard.press('ArrowDown');
    await settled(page);
    expect(await page.locator(`${LEFT} [data-field="snd_una"] mark`).last().textContent()).to.equal(
      '1 → 101',
    );
    expect(await page.locator(`${LEFT} [data-field="write_seq"] mark`).count()).to.equal(0);

    await page.keyboard.press('1');
    await page.click(`${LEFT} [data-role="master"]`);
    await settled(page);
    expect(await page.textContent(`${LEFT} .sheet [data-field="snd_una"] dd`)).to.equal('101');
    expect(await page.textContent(`${LEFT} .sheet [data-field="stage"] dd`)).to.equal('legacy');
  });

  it('keep to the sock of the last place, where a step leads to a call that has none', async () => {
    const { trace } = run('connect', { stage: 'legacy' });
    const [call] = trace.on('client').calls('tcp_rcv_established');
    const page = await onLegacy({ right: 'legacy', at: `left:${call.id}`, tab: 'values' });
    await page.keyboard.press('ArrowDown');
    await settled(page);
    expect(await page.textContent(CURSOR)).to.match(/^ip_rcv/);
    expect(await page.locator(`${LEFT} [data-field="snd_una"] mark`).first().textContent()).to.equal(
      '1 → 101',
    );
  });

  it('wait to be asked for, far into a long run', async () => {
    const text = `hosts: { a: {}, b: {} }
links: { l: { between: [a, b], rate: 100Mbit, delay: 1ms } }
flows: { f: { client: a, server: b, send: 2500kB } }`;
    const page = await onLegacy({ text, right: 'tcp', at: 'left:300000', fn: 'tcp_ack' });
    expect(await page.textContent(CURSOR)).not.to.contain('(');
    await page.getByRole('button', { name: 'Show values here' }).click();
    await settled(page);
    expect(await page.textContent(CURSOR)).to.match(/^\w+\(.*\d/);
    expect(await page.locator('.replay-values').count()).to.equal(0);
  });
});

describe('a swap at the cursor', () => {
  const open = useWorkbench();

  it('leaves old socks on their stage, gives new ones another, and is kept in the link', async () => {
    const [send] = run('connect', { stage: 'legacy' }).trace.on('client').calls('tcp_sendmsg');
    const page = await open({
      scenario: 'connect',
      left: 'legacy',
      right: 'refactored',
      at: `left:${send.id}`,
    });
    await page.selectOption(`${LEFT} .stage-choice`, 'fn-pointers');
    await settled(page);
    expect(await page.textContent(CURSOR)).to.equal('new sockets get stage fn-pointers');
    expect(await page.locator(`${LEFT} .objects-box.new`).count()).to.equal(0);
    await page.locator(LEFT).getByRole('button', { name: 'Start a connection' }).click();
    await settled(page);
    await page.keyboard.press('ArrowDown');
    await settled(page);
    const stages = (on) => on.locator(`${LEFT} [data-fact="stage"]`).allTextContents();
    expect(await stages(page)).to.deep.equal(['legacy', 'legacy', 'fn-pointers']);

    expect(await page.locator(`${LEFT} .objects-box.new[data-kind="sock"]`).count()).to.equal(1);
    await page.keyboard.press('ArrowUp');
    await settled(page);
    expect(await page.textContent('.tree-heading .running')).to.equal('in fn-pointers');

    const event = await page.getAttribute('.cursor-place', 'data-left');
    await page.waitForURL(new RegExp(`at=left:${event}&`));
    const shared = await open(new URL(page.url()).hash.slice(1));
    expect(await stages(shared)).to.deep.equal(await stages(page));
  });
});
