// Every stop of every tour on a projector, turned with a clicker. Nobody scrolls there, so all must be in sight.

import { builtinTours } from '@lab/course/node';
import { expect } from 'chai';
import { clipped, laidOut } from './clipping.ts';
import { useWorkbench } from './support.ts';

/** 1280x720, and what a browser makes of it at 150%. */
const SIZES = [
  { width: 1280, height: 720 },
  { width: 853, height: 480 },
];

const ALWAYS = '.narration p, .narration button, .tab-bar button, .tree-row[aria-current] .words';

/** By tab, what a stop talks about. Lists that go on, such as a function's lines, are held to their marked part. */
const SUBJECTS = {
  calls: '.tree-row[aria-current] :is(.sign, .words)',
  objects: '.objects-box, .objects-box :is([data-fact=role], [data-fact=sk_prot], [data-fact=ops])',
  queues: '.queues-head button, .queues-sock [data-fact=role], .queues-queue, .queues-skb',
  packets: '.packets-row.current',
  source: '.source-name, .source-line.here',
  plots: '.plots-paper svg, .plots-legend li',
  outcome: '.outcome-verdict',
  footprint: '.footprint-chart li, .footprint-measures [aria-pressed=true]',
  values: '.sock-numbers, .values-stack li:first-child',
};
const DETAILS = {
  sock: '.objects-box[aria-current=true], .sheet h2, .objects-fields div',
  skb: '.queues-skb[aria-pressed=true], .sheet h2, .queues-parts, .queues-dss',
  packet: '.packets-row.current, .packets-details dl',
};

describe('a tour on a projector', () => {
  const open = useWorkbench();

  it('cuts off nothing that a stop talks about, at 1280x720 or at 150%', async function () {
    this.timeout(400_000);
    const tours = builtinTours();
    const page = await open({ tour: tours[0].name });
    await page.keyboard.press('P');
    const sizes = [...SIZES];
    const faults = [];
    for (const { name, stops } of tours)
      for (const [index, stop] of stops.entries()) {
        if (stop.answer) await page.keyboard.press('PageDown');
        const subject = stop.open ? DETAILS[stop.open] : SUBJECTS[stop.tab];
        // The stops are reached at one size and the other by turns, and each is seen at both.
        for (const size of sizes) {
          await page.setViewportSize(size);
          await laidOut(page);
          const place = `${name} ${index + 1} at ${size.width}`;
          expect(await page.locator('.narration-place').innerText()).to.contain(
            `${index + 1} of ${stops.length}`,
          );
          for (const needed of ['.tree-row[aria-current]', subject])
            if ((await page.locator(needed).count()) === 0) faults.push(`${place}: there is no ${needed}`);
          faults.push(
            ...(await page.getByRole('alert').allTextContents()).map((text) => `${place}: ${text}`),
          );
          const cut = await clipped(page, `${ALWAYS}, ${subject}`);
          if (cut.length > 0) faults.push(`${place}: ${cut.join(', ')}`);
        }
        sizes.reverse();
        await page.keyboard.press('PageDown');
      }
    expect(faults).to.deep.equal([]);

    await page.setViewportSize({ width: 853, height: 120 });
    await laidOut(page);
    expect(await clipped(page, ALWAYS), 'in a window that is too small').not.to.deep.equal([]);
  });
});
