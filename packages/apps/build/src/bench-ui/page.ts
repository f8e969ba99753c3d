// Opening the workbench for a measurement, and timing what it draws.

import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';

/** One line of the benchmark. */
export interface Row {
  what: string;
  unit: 'ms' | 'MB';
  samples: number[];
  target?: number;
}

export const MS_TO_OPEN_A_WINDOW = 2000;

/**
 * Runs in the page. `drawn` resolves to the time from its opening, or from the last key, to the end of the first frame
 * in which the cursor has moved and no answer is awaited. It is text, since the loader rewrites functions.
 */
const STOPWATCH = `{
  const place = () => JSON.stringify({ ...document.querySelector('.cursor-place')?.dataset });
  const time = (start) => {
    const before = place();
    globalThis.drawn = new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error('the cursor has not moved')), 300000);
      const look = () => {
        if (place() === before || document.body.getAttribute('aria-busy') !== 'false') return requestAnimationFrame(look);
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = () => resolve(performance.now() - start);
        port2.postMessage(null);
      };
      requestAnimationFrame(look);
    });
  };
  time(0);
  addEventListener('keydown', ({ key, timeStamp }) => key.startsWith('Arrow') && time(timeStamp), true);
}`;

export const drawn = (page: Page): Promise<number> => page.evaluate('drawn');

/** Each page has a profile and a window of its own, so no compiled code is left from the one before. */
export async function open(
  browser: Browser,
  file: string,
  link = '',
  rest = 0,
  script = STOPWATCH,
): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  await page.waitForTimeout(rest);
  page.setDefaultTimeout(300_000);
  await page.addInitScript(script);
  await page.goto(`${pathToFileURL(file).href}${link}`, { waitUntil: 'commit' });
  return page;
}

export async function showTab(page: Page, label: string): Promise<void> {
  await page.getByRole('tab', { name: label, exact: true }).click();
  await page.waitForURL(new RegExp(`tab=${label.toLowerCase()}`));
  await page.waitForSelector('body[aria-busy=false]', { state: 'attached' });
}
