// Runs that are too long to trace whole: how soon the page shows something, and how much memory it takes.

import { readFileSync } from 'node:fs';
import type { Browser, Page } from 'playwright-core';
import { launchChromium } from '../chromium.ts';
import { drawn, MS_TO_OPEN_A_WINDOW, open, type Row, showTab } from './page.ts';

const TARGETS = { picture: 1000, trees: 3000, memory: 400 };

const DOWNLOAD = `
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 8Mbit, delay: 10ms, queue: 200 }
  lte: { between: [client, server], rate: 6Mbit, delay: 15ms }
flows:
  download: { client: client, server: server, send: 1kB, reply: 50MB }
`;

const LINKS = {
  '50 MB download': `#${new URLSearchParams({ v: '1', scenario: 'download', text: DOWNLOAD })}`,
  datacenter: '#v=1&scenario=datacenter',
};

/** A plot with a curve in it, rows in the trees of a long run, and the end of its untraced run. */
const SIGHTS = {
  picture: '.plots-paper [aria-label=line] path, body:has(.covered b) .tree-row',
  trees: 'body:has(.covered b) .tree-row',
  all: 'body:has(.covered b):not(:has(.survey))',
};

type Times = Record<keyof typeof SIGHTS, number>;

/** Runs in the page. `seen` resolves to when each sight was first in a frame, from `start`. */
const watching = (start: string): string => `{
  const [start, times, sights] = [${start}, {}, Object.entries(${JSON.stringify(SIGHTS)})];
  globalThis.seen = new Promise((resolve) => {
    const look = () => {
      for (const [name, sight] of sights) if (document.querySelector(sight)) times[name] ??= performance.now() - start;
      if (sights.every(([name]) => name in times)) resolve(times);
      else requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
  });
}`;

/** The most that has been resident in the process of the page and its workers, in MB. Only Linux tells that. */
async function peakMemory(browser: Browser): Promise<number[]> {
  if (process.platform !== 'linux') return [];
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  const peaks = processInfo
    .filter(({ type }) => type === 'renderer')
    .map(({ id }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, 'utf8'))?.[1]));
  return [(Math.max(...peaks) * 1024) / 1e6];
}

async function toTheEnd(page: Page): Promise<number> {
  const began = performance.now();
  await page.keyboard.press('End');
  await page.locator('.covered', { hasText: 'to the end' }).waitFor();
  return performance.now() - began;
}

/** In a browser of its own, since a process keeps its peak. */
async function sample(
  file: string,
  link: string,
): Promise<Times & { end: number; opened: number[]; memory: number[]; fromFile: Times }> {
  const browser = await launchChromium();
  try {
    const page = await open(browser, file, '', MS_TO_OPEN_A_WINDOW);
    await drawn(page);
    await page.waitForTimeout(MS_TO_OPEN_A_WINDOW);
    await page.evaluate(`${watching('performance.now()')} location.hash = ${JSON.stringify(link)};`);
    const times: Times = await page.evaluate('seen');
    const opened = await peakMemory(browser);
    const end = await toTheEnd(page);
    await showTab(page, 'Packets');
    const memory = await peakMemory(browser);
    await page.close();
    const linked = await open(browser, file, link, MS_TO_OPEN_A_WINDOW, watching('0'));
    return { ...times, end, opened, memory, fromFile: await linked.evaluate('seen') };
  } finally {
    await browser.close();
  }
}

export async function* longRuns(_: Browser, file: string, count: number): AsyncGenerator<Row> {
  for (const [name, link] of Object.entries(LINKS)) {
    const all: Awaited<ReturnType<typeof sample>>[] = [];
    while (all.length < count) all.push(await sample(file, link));
    const row = (what: string, read: (one: (typeof all)[0]) => number, target?: number): Row => ({
      what: `${name}: ${what}`,
      unit: 'ms',
      samples: all.map(read),
      target,
    });
    yield row('first picture', ({ picture }) => picture, TARGETS.picture);
    yield row('first trees', ({ trees }) => trees, TARGETS.trees);
    yield row('first picture, with the opening of the file', ({ fromFile }) => fromFile.picture);
    yield row('first trees, with the opening of the file', ({ fromFile }) => fromFile.trees, TARGETS.trees);
    yield row('all plots, packets and the outcome', (one) => one.all);
    yield row('from the first window to the last', ({ end }) => end);
    for (const [key, when] of [
      ['opened', 'until the untraced run is over'],
      ['memory', 'after the last window and its packets as well'],
    ] as const) {
      const samples = all.flatMap((one) => one[key]);
      if (samples.length > 0)
        yield { what: `${name}: peak memory, ${when}`, unit: 'MB', samples, target: TARGETS.memory };
    }
  }
}
