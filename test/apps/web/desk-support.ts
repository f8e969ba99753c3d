// The desk in a browser: typing a patch, and reading what it says.

import { settled, useWorkbench } from './support.ts';

/** As `useWorkbench`, and no test finds another's stored work. */
export function useDesk() {
  const pages = [];
  afterEach(async () => {
    const open = pages.splice(0).find((page) => !page.isClosed());
    await open?.evaluate(() => localStorage.clear());
  });
  const open = useWorkbench();
  return async (...args) => {
    pages.push(await open(...args));
    return pages.at(-1);
  };
}

/** Its body is line 4. */
export const wrapping = (body) => `import { bh_lock_sock, definePatch } from 'mptcp-lab/kernel';
export default definePatch({ name: 'mine', wraps: (k, prev) => ({
  tcp_send_delayed_ack(sk) {
    ${body}
  },
}) });
`;

export async function type(page, text) {
  await page.click('.desk-editor .cm-content');
  await page.keyboard.press('Control+a');
  await page.keyboard.insertText(text);
  await settled(page);
}

export async function press(page, name, role = 'button') {
  await page.getByRole(role, { name, exact: true }).first().click();
  await settled(page);
}

export async function saved(page, button = '↓ Save') {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  const text = Buffer.concat(await (await download.createReadStream()).toArray()).toString();
  return { name: download.suggestedFilename(), text };
}

export async function openFile(page, name, text) {
  await page.setInputFiles('input[type=file]', { name, mimeType: 'text/plain', buffer: Buffer.from(text) });
  await settled(page);
}

export const verdict = (page) => page.innerText('.desk-verdict p');
export const report = (page) => page.textContent('.desk [aria-label=Run]');
export const titles = (page) => page.locator('.tree-heading b').allInnerTexts();
export const cursorRow = (page) => page.innerText('.tree-row[aria-current]');
