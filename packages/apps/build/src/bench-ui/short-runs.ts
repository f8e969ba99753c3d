// The first view, and a step in each tab of the longest run that is traced whole.

import { statSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { drawn, MS_TO_OPEN_A_WINDOW, open, type Row, showTab } from './page.ts';

const OPENINGS = 7;
const STEPS = 40;
const LEAST_EVENTS = 1_000_000;
const TARGETS = { firstView: 1000, step: 50 };
const KEYS = ['ArrowRight', 'ArrowRight', 'ArrowDown', 'ArrowLeft', 'ArrowDown'];

export async function* firstViews(browser: Browser, file: string): AsyncGenerator<Row> {
  const size = `${(statSync(file).size / 1e6).toFixed(1)} MB`;
  for (const [where, rest] of [
    ['in an open window', MS_TO_OPEN_A_WINDOW],
    ['while the browser sets up a profile and a window', 0],
  ] as const) {
    const samples: number[] = [];
    while (samples.length < OPENINGS) {
      const page = await open(browser, file, '', rest);
      samples.push(await drawn(page));
      await page.close();
    }
    yield { what: `first view ${where} (${size})`, unit: 'ms', samples, target: TARGETS.firstView };
  }
}

export async function* steps(browser: Browser, file: string): AsyncGenerator<Row> {
  const page = await open(browser, file, `#v=1&scenario=shared-bottleneck&at=left:${LEAST_EVENTS * 0.9}`);
  const opening = await drawn(page);
  await showTab(page, 'Outcome');
  const counts = await page.locator('.outcome [data-events]').all();
  const events = await Promise.all(
    counts.map(async (count) => Number(await count.getAttribute('data-events'))),
  );
  if (events.length < 2 || events.some((count) => count < LEAST_EVENTS))
    throw new Error(`the traces are too short: ${events.join(' and ')} events`);
  yield {
    what: `first view of whole traces of ${events.join(' and ')} events`,
    unit: 'ms',
    samples: [opening],
  };

  for (const tab of await page.getByRole('tab').allInnerTexts()) {
    const began = performance.now();
    await showTab(page, tab);
    const shown = (performance.now() - began).toFixed(0);
    const samples: number[] = [];
    while (samples.length < STEPS) {
      await page.keyboard.press(KEYS[samples.length % KEYS.length]);
      samples.push(await drawn(page));
    }
    yield {
      what: `a step in ${tab} (which opens in ${shown} ms)`,
      unit: 'ms',
      samples,
      target: TARGETS.step,
    };
  }
  await page.close();
}
