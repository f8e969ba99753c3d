// A script of packetdrill's in the workbench.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { OWN_SCRIPTS } from '../../lab/drill/spoil.ts';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { settled, useWorkbench } from './support.ts';

describe('a script in the workbench', () => {
  const open = useWorkbench();
  const side = (page, index) => page.locator(`.pane[data-side="${index}"]`);

  it('runs on both stages when it is opened, and says where one fails', async () => {
    const page = await open({ tab: 'outcome' });
    const buffer = Buffer.from(OWN_SCRIPTS['data-ack.pkt']);
    await page.setInputFiles('input[type=file]', { name: 'data-ack.pkt', mimeType: '', buffer });
    await settled(page);
    expect(await side(page, 0).locator('.outcome-verdict').textContent()).to.equal('✓ ok');
    expect(await side(page, 1).locator('.outcome-script').textContent()).to.match(
      /^Line 12: .*<dss dack4=1>/,
    );
  });

  it('blames no filter for the empty trees of a script that is refused', async () => {
    const page = await open();
    const buffer = Buffer.from('0 epoll_create(1) = 3');
    await page.setInputFiles('input[type=file]', { name: 'epoll.pkt', mimeType: '', buffer });
    await settled(page);
    expect(await page.locator('.trees .empty').textContent()).to.equal(
      'The script stopped before its first call.',
    );
  });

  it('is what `ui` opens on, and every tab can show it', async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'client.pkt'), OWN_SCRIPTS['client.pkt']);
    expect(cli(['ui', 'client.pkt', '--out', 'page.html'], { cwd }).stderr).to.equal('');
    const page = await open({}, { url: pathToFileURL(join(cwd, 'page.html')).href });
    const shown = {
      Objects: 'sock',
      Queues: 'host',
      Packets: 'hostpeer',
      Source: 'socket',
      Plots: 'A script has calls and packets',
      Outcome: '✓ ok',
      Footprint: 'scenario',
      Scenario: 'Save as .pkt',
    };
    for (const [name, text] of Object.entries(shown)) {
      await page.getByRole('tab', { name }).click();
      await settled(page);
      expect(await page.locator('.panes').textContent(), name)
        .to.contain(text)
        .and.not.contain('This view failed');
    }
  });
});
