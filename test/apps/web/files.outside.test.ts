// What goes into the page and what comes out: the command's scenario and patches, the editor, outcomes and downloads.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { run } from '@lab/api';
import { builtinText } from '@lab/scenario';
import { expect } from 'chai';
import { workbenchHtml } from '../../../packages/apps/web/src/node/html.ts';
import { formatLink } from '../../../packages/apps/web/src/page/link.ts';
import { cli, command } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/index.ts';
import { posted } from '../../lab/recordings/posted.ts';
import { settled, useWorkbench } from './support.ts';

const MARKUP = '</script><!--<script><img src=x onerror=alert(1)>';

const SCENARIO = `description: "${MARKUP}"
hosts: { client: {}, server: {} }
links:
  <img src=x>: { between: [client, server], delay: 10ms, loss: 3% }
  lte: { between: [client, server], delay: 25ms }
flows:
  <img src=y>: { client: client, server: server, send: 100B, reply: 30kB }
`;

const PATCH = `import { definePatch } from 'mptcp-lab/kernel';
import limits from './limits.cjs';

export default definePatch({
  name: 'small',
  wraps: (k, prev) => ({
    /** Keeps the window small. */
    tcp_ack(sk, skb) {
      if (sk.inet_dport && skb.len === 777) throw new Error('${MARKUP}');
      sk.snd_cwnd = Math.min(sk.snd_cwnd, limits.cwnd);
      return prev.tcp_ack(sk, skb);
    },
  }),
});
`;

const side = (page, index) => page.locator(`.pane[data-side="${index}"]`);
const wireOf = (page, index) => side(page, index).locator('[data-kind=wire] code').textContent();
const typed = async (page) => (await page.locator('.cm-line').allTextContents()).join('\n');

async function showTab(page, name) {
  await page.getByRole('tab', { name }).click();
  await settled(page);
}

async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent('download'), button.click()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

async function retype(page, text) {
  await page.locator('.cm-content').press('ControlOrMeta+a');
  await page.keyboard.insertText(text);
  await settled(page);
}

describe("the workbench's files", () => {
  const open = useWorkbench();
  let server;
  after(() => server?.kill('SIGKILL'));

  it('serves a scenario and a patch until Ctrl-C, and gives the fingerprints and files that the command does', async () => {
    const folder = scratch();
    const path = (name) => join(folder, name);
    const files = { 'mine.yaml': SCENARIO, 'small.ts': PATCH, 'limits.cjs': 'module.exports = { cwnd: 2 };' };
    for (const [name, text] of Object.entries(files)) writeFileSync(path(name), text);
    const inputs = [path('mine.yaml'), '--patch', path('small.ts')];
    const ask = (name, ...flags) => cli([name, ...inputs, ...flags]);
    const [node, main] = command();
    server = spawn(node, [main, 'ui', ...inputs, '--json'], { env: { PATH: process.env.PATH } });
    const [line] = await Promise.race([once(server.stdout, 'data'), textOf(server.stderr).then(expect.fail)]);
    const { url, port } = JSON.parse(line);
    expect(url).to.equal(`http://127.0.0.1:${port}/`);
    const html = await (await fetch(url)).text();
    for (const secret of [folder.slice(1), ROOT]) expect(html.includes(secret), secret).to.equal(false);
    for (const library of ['preact', 'zod', '@codemirror/view'])
      expect(html.slice(html.lastIndexOf('<!-- This file'))).to.match(new RegExp(`====.* ${library} \\d`));

    const page = await open({ tab: 'outcome' }, { url });
    const { fingerprints } = JSON.parse(ask('run', '--json', '--pcap', path('cli.pcap')).stdout);
    expect(await side(page, 1).locator('.outcome-prints code').allTextContents()).to.deep.equal([
      fingerprints.wire,
      fingerprints.app,
    ]);
    expect(await side(page, 0).locator('.outcome-prints').textContent()).to.match(
      /Wire.*differs.*Applications.*same/,
    );
    expect(await page.locator('img').count()).to.equal(0);
    const expected = {
      pcap: readFileSync(path('cli.pcap')),
      'JSON Lines': Buffer.from(ask('trace', '--format', 'jsonl').stdout),
      Perfetto: Buffer.from(ask('trace', '--format', 'perfetto').stdout),
    };
    for (const [name, bytes] of Object.entries(expected)) {
      const saved = await download(page, side(page, 1).getByRole('button', { name }));
      expect(saved.name).to.match(/^new-recv\+small\./);
      expect(bytes.length > 10_000 && saved.bytes.equals(bytes), name).to.equal(true);
    }

    const call = String(expected['JSON Lines'])
      .split('\n')
      .find((line) => line.includes('"fn":"tcp_ack"'));
    await page.goto(`${url}#v=1&tab=source&at=right:${JSON.parse(call).id}`);
    await side(page, 1).getByText('Keeps the window small').first().waitFor();
    expect(await side(page, 1).textContent()).to.contain('small.ts:7');

    await showTab(page, 'Scenario');
    expect(await typed(page)).to.equal(SCENARIO);
    await retype(page, SCENARIO.replace('100B', '777B').replace('3%', '0%'));
    expect(await page.getByRole('alert').textContent()).to.contain(`small.ts:9: ${MARKUP}`);
    expect(await page.locator('img').count()).to.equal(0);

    server.kill('SIGINT');
    expect(await once(server, 'exit')).to.deep.equal([0, null]);
  });

  it('runs what is typed when it is valid, marks it when it is not, and never loses it', async () => {
    const page = await open({ tab: 'scenario' });
    expect(await typed(page)).to.equal(builtinText('connect'));
    const wrong = SCENARIO.replace('delay: 25ms', `"${MARKUP}": 25ms`);
    await retype(page, wrong);
    expect(await page.locator('.editor-wrong').textContent()).to.match(/^ {2}lte:/);
    expect(await page.locator('.editor-wrong').getAttribute('data-message')).to.contain(MARKUP);
    await showTab(page, 'Outcome');
    expect(await wireOf(page, 0)).to.equal(run('connect', { stage: 'legacy' }).fingerprints.wire);
    await showTab(page, 'Scenario');
    expect(await typed(page)).to.equal(wrong);
    expect(await page.locator('.scenario-status').textContent()).to.contain('Line 5');
    const saved = await download(page, page.getByRole('button', { name: 'Save' }));
    expect([saved.name, String(saved.bytes)]).to.deep.equal(['connect.yaml', wrong]);

    await retype(page, SCENARIO.replace('30kB', '30000MB'));
    expect(await page.locator('.editor-wrong').getAttribute('data-message'))
      .to.contain("workbench's limit")
      .and.not.contain('--');

    // The keys that follow a rerun land where the caret was, and step nothing.
    const unmet = `${SCENARIO}expect: { every: { protocol: tcp } }\n`;
    await retype(page, unmet);
    await page.keyboard.type('# no 1');
    await page.keyboard.press('Tab');
    expect(await typed(page)).to.equal(`${unmet}# no 1`);
    expect(await page.locator('.cm-focused, .editor-wrong, img').count()).to.equal(0);
    await showTab(page, 'Outcome');
    expect(await side(page, 0).textContent()).to.match(
      /failed.*Not as expected: <img src=y>.*30,000.*<img src=x>.*0 of 1 expectations/,
    );

    await showTab(page, 'Scenario');
    await page.getByRole('combobox', { name: 'Scenario' }).selectOption('fallback');
    await settled(page);
    expect(await typed(page)).to.contain('strip-options');
    await page.locator('.cm-content').press('ControlOrMeta+z');
    expect(await typed(page)).to.equal(`${unmet}# no 1`);
  });

  it("marks a link's wrong scenario though nothing has run, and gives back a dropped trace", async () => {
    const page = await open(formatLink({ text: SCENARIO.replace('30kB', 'lots') }).slice(1));
    expect(await page.locator('.editor-wrong').textContent()).to.contain('reply: lots');

    await showTab(page, 'Outcome');
    const lines = `${[...run('connect').trace.jsonLines()].join('\n')}\n`;
    const buffer = Buffer.from(`${lines}${MARKUP}\n`);
    await page
      .locator('input[type=file]')
      .setInputFiles({ name: 'saved.txt', mimeType: 'text/plain', buffer });
    expect(await page.locator('.outcome-warning').textContent()).to.contain('lines not understood: 1');
    expect(await side(page, 0).getByRole('button').allTextContents()).to.deep.equal([
      '↓ JSON Lines',
      '↓ Perfetto',
    ]);
    const saved = await download(page, side(page, 0).getByRole('button', { name: 'JSON Lines' }));
    expect([saved.name, String(saved.bytes) === lines]).to.deep.equal(['saved.jsonl', true]);
  });

  it('opens a trace that is packed with gzip, and says what it guessed', async () => {
    const page = await open(formatLink({ text: SCENARIO }).slice(1));
    await showTab(page, 'Outcome');
    const buffer = gzipSync(posted('collapsed'));
    await page
      .locator('input[type=file]')
      .setInputFiles({ name: 'a.txt.gz', mimeType: 'application/gzip', buffer });
    expect(await page.locator('.outcome-warning').textContent()).to.contain('from the braces alone');
  });

  it('keeps every text inside its element, and lets no other script run', async () => {
    const file = join(scratch(), 'page.html');
    const text = `${MARKUP} --> --!> </style>`;
    const page = `document.title = ${JSON.stringify(text)};
      try { eval('1'); } catch (error) { document.body.dataset.refused = error.name; }`;
    writeFileSync(
      file,
      workbenchHtml(
        { page, style: `/* ${text} */`, worker: text, packed: {}, laterScripts: [], licences: text },
        { text },
      ),
    );
    const opened = await open('', { url: pathToFileURL(file).href, wait: false });
    expect(await opened.title()).to.equal(text);
    expect(JSON.parse(await opened.locator('#worker').textContent())).to.equal(text);
    expect(JSON.parse(await opened.locator('#embedded').textContent())).to.deep.equal({ text });
    expect(await opened.locator('body').innerText()).to.equal('');
    expect(await opened.locator('body').getAttribute('data-refused')).to.equal('EvalError');
  });
});
