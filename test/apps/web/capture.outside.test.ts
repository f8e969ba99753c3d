import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { changed, has, packetsOf, pcap, pcapng, sample, twoPaths } from '../../lab/captures/support.ts';
import { aggregate } from '../../lab/captures/wrappings.ts';
import { settled, useWorkbench } from './support.ts';

describe('a capture in the workbench', () => {
  const open = useWorkbench();

  it('gets the whole height, leads from a fault to its frame, and gives way to the next run', async () => {
    const packets = [...packetsOf(twoPaths(0), { seed: 9 }), ...sample()];
    const index = packets.findLastIndex((bytes) => has(bytes, 'DSS', 'DATA'));
    packets[index] = changed(packets[index], ({ payload }) => ({ payload: payload.with(0, ~payload[0]) }));
    const { section, device, packet } = pcapng(true);
    const blocks = packets.map((bytes, time) => packet(0, time, bytes, [1, '<b>mine</b>']));
    const buffer = Buffer.concat([section(), device(101), ...blocks]).subarray(0, -3);

    const page = await open();
    const height = async () => (await page.locator('.pane').first().boundingBox()).height;
    await page.getByRole('tab', { name: 'Packets' }).click();
    await settled(page);
    const usual = await height();
    await page.getByRole('tab', { name: 'Objects' }).click();
    // Only its first bytes say that it is a capture.
    await page.setInputFiles('input[type=file]', { name: 'mine.txt', mimeType: '', buffer });
    await page.click('.capture-fault');
    await page.waitForSelector(`.packets-row.current[data-packet="${index}"] em`);
    await settled(page);
    expect(await height()).to.be.above(1.5 * usual);
    expect(await page.innerText('.notice')).to.match(/mine.txt: at byte \d+: the file ends/);
    expect(await page.innerText('.packets-details'))
      .to.contain('but its data gives')
      .and.to.contain('<b>mine</b>');

    await page.click('.capture-connection >> nth=0');
    await page.waitForSelector('.packets-row[data-packet="0"]');
    expect(await page.locator('.packets-row .packets-subflow').allInnerTexts())
      .to.include('A2')
      .and.not.to.include('B1');

    expect(await page.innerText('.trees')).not.to.contain('filter');
    for (const key of '124563') {
      await page.keyboard.press(key);
      await settled(page);
      if (key !== '3') expect(await page.innerText('.pane .empty')).to.match(/^A capture has packets/);
    }

    await page.selectOption('[aria-label=Scenario]', { label: 'connect' });
    await page.waitForSelector('.pane[data-side="1"] .packets-row');
    expect(await height()).to.equal(usual);
  });

  it('may be packed with gzip, and leads to the right packet of a frame that has several', async () => {
    const packets = [...sample()];
    const index = packets.findLastIndex((bytes) => has(bytes, 'DSS', 'DATA'));
    packets[index] = changed(packets[index], ({ payload }) => ({ payload: payload.with(0, ~payload[0]) }));
    const buffer = gzipSync(
      pcap([aggregate(packets.slice(0, 3)), aggregate(packets.slice(3))], { link: 105 }),
    );

    const page = await open();
    await page.setInputFiles('input[type=file]', { name: 'air.pcap.gz', mimeType: '', buffer });
    await page.click('.capture-fault');
    await page.waitForSelector(`.packets-row.current[data-packet="${index}"] em`);
    await settled(page);
    expect(await page.innerText('.packets-details'))
      .to.contain('Frame 2')
      .and.to.contain('but its data gives');
  });
});
