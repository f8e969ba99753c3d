// The workbench in a browser, from file://. A console error or a request for anything else fails the test.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { expect } from 'chai';
import { launchChromium } from '../../../packages/apps/build/src/chromium.ts';
import { launchFirefox } from '../../../packages/apps/build/src/firefox.ts';
import { needs, ROOT } from '../../support/index.ts';

const LAUNCHERS = { chromium: launchChromium, firefox: launchFirefox };
export const BROWSER = process.env.MPTCP_LAB_BROWSER ?? 'chromium';
if (!Object.hasOwn(LAUNCHERS, BROWSER))
  throw new Error(`MPTCP_LAB_BROWSER is "${BROWSER}", and must be chromium or firefox`);

const CACHE = join(ROOT, 'node_modules/.cache/workbench');

/** Of all that the page is made from. */
function inputsHash() {
  const files = readdirSync(join(ROOT, 'packages'), { recursive: true })
    .filter((path) => /\.(tsx?|css|json|yaml|md|pkt)$/.test(path))
    .map((path) => join('packages', path));
  const hash = createHash('sha256');
  for (const file of ['package-lock.json', 'tsconfig.json', ...files.sort()])
    hash.update(file).update(readFileSync(join(ROOT, file)));
  return hash.digest('hex').slice(0, 16);
}

async function build() {
  const hash = inputsHash();
  const file = join(CACHE, `${hash}.html`);
  if (!existsSync(file)) {
    const { workbenchPage } = await import('../../../packages/apps/web/src/node/page.ts');
    mkdirSync(CACHE, { recursive: true });
    for (const old of readdirSync(CACHE))
      if (!old.startsWith(hash)) rmSync(join(CACHE, old), { force: true });
    // Another process may be doing the same, and must never see half a file.
    writeFileSync(`${file}.${process.pid}`, await workbenchPage());
    renameSync(`${file}.${process.pid}`, file);
  }
  return pathToFileURL(file).href;
}

let address;

/** Built anew only when a source has changed. */
export const workbenchUrl = () => (address ??= build());

/** One for each process. A worker of a parallel run goes on to other files, and Playwright ends the browser when it exits. */
let browser;
let context;
let problems = [];
if (!process.env.MOCHA_WORKER_ID) globalThis.after?.(() => browser?.close());

/** Waits until the page shows what it is going to show. */
export const settled = (page) =>
  page.evaluate(`new Promise((resolve) => {
    const look = () => document.body.ariaBusy === 'false' && !('adding' in document.body.dataset) && resolve();
    new MutationObserver(look).observe(document.body, { attributes: true });
    look();
  })`);

/**
 * Call it in a `describe`. It returns `open(link, options)`, where `link` has the keys of the page's address:
 * scenario, left, right, at (such as 'left:120', an event of a side), tab and filter. The option `expected` matches the problems that the test brings about.
 */
export function useWorkbench() {
  beforeEach(async function () {
    needs({ test: this.currentTest, skip: () => this.skip() }, BROWSER);
    browser ??= await LAUNCHERS[BROWSER]();
    context ??= await browser.newContext({ viewport: { width: 1280, height: 720 } });
    problems = [];
  });
  afterEach(async () => {
    for (const page of context?.pages() ?? []) await page.close();
    expect(problems).to.deep.equal([]);
  });

  return async function open(link = {}, { url, wait = true, expected = /^$/ } = {}) {
    const page = await context.newPage();
    const base = url ?? (await workbenchUrl());
    const note = (problem) => expected.test(problem) || problems.push(problem);
    page.on('console', (message) => message.type() === 'error' && note(message.text()));
    page.on('pageerror', (error) => note(error.stack || error.message));
    page.on('request', (request) => {
      const [target] = request.url().split('#');
      if (target !== base && !/^(blob|data):/.test(target)) note(`request for ${target}`);
    });
    await page.goto(`${base}#${typeof link === 'string' ? link : new URLSearchParams({ v: '1', ...link })}`);
    if (wait) await settled(page);
    return page;
  };
}
