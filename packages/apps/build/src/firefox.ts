// A second browser for the workbench's tests. Playwright drives an ordinary Firefox by WebDriver BiDi.

import type { Browser } from 'playwright-core';
import { firstOnPath } from './chromium.ts';

/** The browser that FIREFOX names, or else the first on the PATH. */
export const FIREFOX = process.env.FIREFOX ?? firstOnPath(['firefox-esr', 'firefox']);

export async function launchFirefox(): Promise<Browser> {
  if (!FIREFOX) throw new Error('found no Firefox on the PATH; install it, or name it in FIREFOX');
  const { firefox } = await import('playwright-core');
  // Without this channel, Playwright expects a build of its own.
  return firefox.launch({ channel: 'moz-firefox', executablePath: FIREFOX });
}
