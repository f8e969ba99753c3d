// npm run bench:ui: the built workbench in Chromium, from file://. The exit status is 1 if a median misses its target.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { launchChromium } from './chromium.ts';

const OPENINGS = 7;
const MS_TO_OPEN_A_WINDOW = 2000;
const STEPS = 40;
const LEAST_EVENTS = 1_000_000;
const TARGETS = { firstView: 1000, step: 50 };
const TABS = [
  'objects',
  'queues',
  'packets',
  'source',
  'plots',
  'outcome',
  'footprint',
  'scenario',
  'quiz',
  'values',
];
const KEYS = ['ArrowRight', 'ArrowRight', 'ArrowDown', 'ArrowLeft', 'ArrowDown'];

const LONG = `
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 8Mbit, delay: 10ms, queue: 200 }
  lte: { between: [client, server], rate: 6Mbit, delay: 15ms }
flows:
  download: { client: client, server: server, send: 1kB, reply: 9MB }
`;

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

const drawn = (page: Page): Promise<number> => page.evaluate('drawn');

function report(what: string, times: number[], target: number): void {
  const sorted = times.toSorted((a, b) => a - b);
  const [median, worst] = [sorted[sorted.length >> 1], sorted[sorted.length - 1]];
  if (median > target) process.exitCode = 1;
  const verdict = `target ${target}${median > target ? ', MISSED' : worst > target ? ', missed at worst' : ''}`;
  console.log(
    `${what}: median ${median.toFixed(0)} ms, worst ${worst.toFixed(0)} ms of ${times.length} (${verdict})`,
  );
}

/** Each page has a profile and a window of its own, so no compiled code is left from the one before. */
async function open(browser: Browser, file: string, link = '', rest = 0): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  await page.waitForTimeout(rest);
  page.setDefaultTimeout(300_000);
  await page.addInitScript(STOPWATCH);
  await page.goto(`${pathToFileURL(file).href}${link}`, { waitUntil: 'commit' });
  return page;
}

async function firstView(browser: Browser, file: string, where: string, rest: number): Promise<void> {
  const times: number[] = [];
  while (times.length < OPENINGS) {
    const page = await open(browser, file, '', rest);
    times.push(await drawn(page));
    await page.close();
  }
  report(`first view ${where} (${(statSync(file).size / 1e6).toFixed(1)} MB)`, times, TARGETS.firstView);
}

async function showTab(page: Page, tab: string): Promise<void> {
  await page.keyboard.press(String((TABS.indexOf(tab) + 1) % 10));
  await page.waitForURL(new RegExp(`tab=${tab}`));
  await page.waitForSelector('body[aria-busy=false]', { state: 'attached' });
}

async function steps(browser: Browser, file: string): Promise<void> {
  const page = await open(browser, file, `#v=1&at=left:${LEAST_EVENTS * 0.9}`);
  const seconds = ((await drawn(page)) / 1000).toFixed(1);
  await showTab(page, 'outcome');
  const counts = await page.locator('.outcome [data-events]').all();
  const events = await Promise.all(
    counts.map(async (count) => Number(await count.getAttribute('data-events'))),
  );
  if (events.length < 2 || events.some((count) => count < LEAST_EVENTS))
    throw new Error(`the traces are too short: ${events.join(' and ')} events`);
  console.log(`a long run, of ${events.join(' and ')} events: first view after ${seconds} s`);

  for (const tab of TABS) {
    const began = performance.now();
    await showTab(page, tab);
    const opening = (performance.now() - began).toFixed(0);
    const times: number[] = [];
    while (times.length < STEPS) {
      await page.keyboard.press(KEYS[times.length % KEYS.length]);
      times.push(await drawn(page));
    }
    report(`a step in ${tab} (which opens in ${opening} ms)`, times, TARGETS.step);
  }
}

const folder = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));

function write(name: string, ...scenario: string[]): string {
  const file = join(folder, name);
  execFileSync(process.execPath, ['dist/cli.cjs', 'ui', ...scenario, '--out', file]);
  return file;
}

const browser = await launchChromium();
try {
  writeFileSync(join(folder, 'long.yaml'), LONG);
  const file = write('connect.html');
  await firstView(browser, file, 'in an open window', MS_TO_OPEN_A_WINDOW);
  await firstView(browser, file, 'while the browser sets up a profile and a window', 0);
  await steps(browser, write('long.html', join(folder, 'long.yaml')));
} finally {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
}
