// The stage `upstream` in the workbench.

import { expect } from 'chai';
import { settled, useWorkbench } from './support.ts';

const titles = (page) => page.locator('.tree-heading b').allTextContents();
const panel = (page) => page.getByRole('tabpanel').textContent();

async function press(page, key) {
  await page.keyboard.press(key);
  await settled(page);
}

describe('upstream in the workbench', () => {
  const open = useWorkbench();

  it("ends the walk, beside all of the paper's plan", async () => {
    const page = await open({ left: 'fallback-switch', right: 'userspace' });
    await press(page, ']');
    expect(await titles(page)).to.deep.equal(['fallback-switch', 'upstream']);
    expect(await page.locator('header .note').textContent()).to.match(/^11 of 11\. .*what Linux merged/);
    await press(page, '[');
    expect(await titles(page)).to.deep.equal(['fallback-switch', 'userspace']);
  });

  it('shows the msk with its data lock, the upper layer, and the numbers of both', async () => {
    const event = 'enqueue meta receive host:client';
    const page = await open({ left: 'upstream', right: 'refactored', event, side: 'left' });
    expect(await panel(page)).to.match(/mptcp_sock.*data lock: softirq.*subflow_ulp_ops/);
    await press(page, '0');
    expect(await panel(page)).to.match(/ack_seq.*wnd_end.*map_seq/);
  });

  it("finds a mapping in an skb's extension", async () => {
    const event = 'tcp_push host:client in sys_sendto';
    const page = await open({ left: 'upstream', tab: 'queues', event, side: 'left' });
    await page.locator('[data-queue=write] .queues-skb').first().click();
    await settled(page);
    expect(await page.locator('.queues-dss').textContent()).to.contain('DSS in the extension');
  });

  it('reports its counters, and what it lacks', async () => {
    const text = `hosts: { a: { sysctl: { tcp_congestion_control: lia } }, b: {} }
links: { wire: { between: [a, b] } }
flows: { talk: { client: a, server: b, send: 100B } }`;
    const page = await open({ scenario: 'mine', text, right: 'upstream', tab: 'outcome' });
    const rows = await page.getByRole('table', { name: 'counters' }).getByRole('row').allTextContents();
    expect(rows).to.include.members(['counterab', 'MPTcpExtMPCapableSYNRX01']);
    expect(await page.locator('.outcome-warning').textContent()).to.contain('no coupled congestion control');
  });
});
