// The browser for the workbench's tests and its benchmark.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser } from 'playwright-core';

export const firstOnPath = (names: string[]): string | undefined =>
  names
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** The browser that CHROMIUM names, or else the first on the PATH. */
export const CHROMIUM =
  process.env.CHROMIUM ??
  firstOnPath(['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome']);

/** Otherwise it calls its maker's servers. */
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
];

export async function launchChromium(): Promise<Browser> {
  if (!CHROMIUM) throw new Error('found no Chromium on the PATH; install it, or name it in CHROMIUM');
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: CHROMIUM, args: QUIET });
}
