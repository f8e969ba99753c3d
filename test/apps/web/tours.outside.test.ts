// The player of tours, in a browser.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { run } from '@lab/api';
import { builtinTours } from '@lab/course/node';
import { findEvent } from '@lab/inspect/find';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { settled, useWorkbench } from './support.ts';

const MINE = `version: 1
title: <i>Mine</i>
stops:
  - { title: One, text: '<img src=x> and \`<b>\`', event: sys_connect }
  - { title: Two, text: Gone., event: fallback }
`;

describe('tours in the workbench', () => {
  const open = useWorkbench();
  const tours = builtinTours();
  const stopsOf = (name) => tours.find((tour) => tour.name === name).stops;
  const title = (page) => page.locator('.narration h2').textContent();
  const press = async (page, key) => {
    await page.keyboard.press(key);
    await settled(page);
  };
  const drop = async (page, text) => {
    const file = { name: 'mine.yaml', mimeType: 'text/plain', buffer: Buffer.from(text) };
    await page.locator('input[type=file]').setInputFiles(file);
    await settled(page);
  };

  it('are offered by the first view, and not by a link to something else', async () => {
    const page = await open('');
    await page.getByRole('button', { name: /^All \d+ tours/ }).click();
    expect(await page.locator('.tour-list a').count()).to.equal(tours.length);
    await page.getByRole('link', { name: 'The four receive queues' }).click();
    await settled(page);
    expect(await title(page)).to.equal(stopsOf('queues')[0].title);
    expect(await page.locator('.invitation').count()).to.equal(0);
    expect(await (await open({ tab: 'queues' })).locator('.invitation').count()).to.equal(0);
  });

  it('turn by keys, show an answer first, and go back with the browser', async () => {
    const stops = stopsOf('queues');
    const page = await open({ tour: 'queues', stop: '2' });
    await press(page, 'PageDown');
    expect(await title(page)).to.equal(stops[2].title);
    expect(await page.locator('.narration-answer').count()).to.equal(0);
    await press(page, 'ArrowRight');
    expect(await page.locator('.narration-answer').textContent()).to.contain('release_sock');
    await press(page, 'ArrowRight');
    await page.waitForURL(/stop=4$/);
    await page.goBack();
    await page.getByRole('heading', { name: stops[2].title }).waitFor();
    await press(page, 'PageUp');
    expect(await title(page)).to.equal(stops[1].title);
  });

  it('put each side on the event that the checker has checked, and return there after a detour', async () => {
    const stops = stopsOf('allocation');
    const index = stops.findIndex(({ beside }) => beside);
    const { scenario, stages, side, event, beside } = stops[index];
    const expected = stages.map((stage, at) =>
      String(findEvent(run(scenario.name, { stage }).trace, at === side ? event : beside).id),
    );
    const page = await open({ tour: 'allocation', stop: String(index + 1) });
    const places = () =>
      page.locator('.cursor-place').evaluate(({ dataset }) => [dataset.left, dataset.right]);
    expect(await places()).to.deep.equal(expected);
    await press(page, 'Shift+ArrowRight');
    expect(await places()).to.not.deep.equal(expected);
    await page.getByRole('button', { name: 'Back to the stop' }).click();
    await settled(page);
    expect(await places()).to.deep.equal(expected);
  });

  it('open the details and the measure that a stop names', async () => {
    const at = (name, key) => `v=1&tour=${name}&stop=${stopsOf(name).findIndex((stop) => stop[key]) + 1}`;
    const page = await open(at('dss-in-cb', 'open'));
    await page.locator('.queues-skb-sheet').waitFor();
    await page.evaluate(`location.hash = '${at('dss-in-cb', 'measure')}'`);
    await page.locator('.footprint-chart header', { hasText: 'places that copy the DSS' }).waitFor();
  });

  it('say what is wrong with a link', async () => {
    const page = await open({ tour: 'queues', stop: '99' });
    expect(await page.getByRole('alert').textContent()).to.match(/its stop "99" is not from 1 to \d+/);
    const other = await open({ tour: 'nope' });
    expect(await other.getByRole('alert').textContent()).to.contain('no tour "nope"');
  });

  it('can be dropped on the page, where text stays text and mistakes are named', async () => {
    const page = await open();
    await drop(page, MINE.replace('event:', 'evnt:'));
    expect(await page.getByRole('alert').textContent()).to.match(/mine.yaml:4: .*did you mean "event"/);
    await drop(page, MINE);
    expect(await page.locator('.narration-text').textContent()).to.equal('<img src=x> and <b>');
    expect(await page.locator('.narration :is(img, i, b)').count()).to.equal(0);
    await press(page, 'ArrowRight');
    expect(await page.getByRole('alert').textContent()).to.match(/^This stop cannot be shown: .*"fallback"/);
  });

  it('can be given to ui, which notes a stop that misses', async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'mine.yaml'), MINE);
    const { status, stderr } = cli(['ui', '--tour', 'mine.yaml', '--out', 'lab.html'], { cwd });
    expect([status, stderr.match(/mine.yaml:\d+/g)]).to.deep.equal([0, ['mine.yaml:5']]);
    const page = await open({ tour: 'mine' }, { url: pathToFileURL(join(cwd, 'lab.html')).href });
    expect(await title(page)).to.equal('One');
  });
});
