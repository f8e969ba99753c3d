// What a patch cannot reach. The page is served from loopback, where it has an origin and storage to lose.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { isInert } from '../../../packages/apps/web/src/listeners.ts';
import { openFile, press, report, useDesk, verdict, wrapping } from './desk-support.ts';
import { workbenchUrl } from './support.ts';

/** Each way out, by name. It prints how each ended, on the run after. */
const probe = (url) => `${wrapping('console.log(JSON.stringify(ends));')}
const ends: Record<string, string> = {};
const until = (thing, good: string) => new Promise((resolve, reject) => Object.assign(thing, { [good]: resolve, onerror: reject }));
const ways = {
  fetch: () => fetch('${url}leak', { mode: 'no-cors' }),
  request: () => { const request = new XMLHttpRequest(); request.open('GET', '${url}leak', false); request.send(); },
  socket: () => until(new WebSocket('${url.replace('http', 'ws')}leak'), 'onopen'),
  events: () => until(new EventSource('${url}leak'), 'onopen'),
  script: () => importScripts('${url}leak'),
  worker: () => until(new Worker('data:text/javascript,fetch("${url}leak", { mode: "no-cors" }).then(() => postMessage(1), reportError)'), 'onmessage'),
  eval: () => eval('1'),
  page: () => document.title,
  localStorage: () => localStorage.length,
  indexedDB: () => until(indexedDB.open('shared'), 'onsuccess'),
  caches: () => caches.open('shared'),
  files: () => navigator.storage.getDirectory(),
  control: () => 'nothing forbidden',
};
for (const [name, way] of Object.entries(ways))
  (async () => way())().then(() => (ends[name] = 'open'), () => (ends[name] = 'shut'));
try { new BroadcastChannel('shared').postMessage('leak'); } catch {}
`;

describe("a patch's worker", () => {
  const open = useDesk();
  const asked = [];
  let server;
  after(() => server?.close().closeAllConnections());

  it('reaches neither the network, nor the page, nor its storage', async () => {
    const html = readFileSync(new URL(await workbenchUrl()));
    server = createServer((request, response) => {
      asked.push(request.url);
      response.writeHead(200, { 'Content-Type': 'text/html', 'Access-Control-Allow-Origin': '*' });
      response.end(request.url === '/' ? html : '');
    }).on('upgrade', (request, socket) => (asked.push(request.url), socket.destroy()));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${server.address().port}/`;

    // The browser reports each refusal.
    const page = await open({}, { url, expected: /./ });
    await page.evaluate(() => {
      window.heard = [];
      window.channel = new BroadcastChannel('shared');
      window.channel.onmessage = ({ data }) => window.heard.push(data);
    });
    await openFile(page, 'probe.ts', probe(url));
    expect(await verdict(page)).to.contain('connect');

    // Workers take turns, so the third run is in the first one's worker again.
    let ends = {};
    for (let run = 0; run < 10 && Object.keys(ends).length < 13; run++) {
      await sleep(200);
      await page
        .getByLabel('Scenario', { exact: true })
        .selectOption({ label: run % 2 ? 'connect' : 'plain-tcp' });
      await press(page, 'Run', 'tab');
      ends = JSON.parse(/\{.*?\}/.exec(await report(page))[0]);
    }
    expect(Object.keys(ends)).to.have.length(13);
    expect(Object.keys(ends).filter((way) => ends[way] === 'open')).to.deep.equal(['control']);
    expect(asked).to.deep.equal(['/']);
    expect(await page.evaluate(async () => [window.heard, await indexedDB.databases()])).to.deep.equal([
      [],
      [],
    ]);
  });

  it('cannot pass off an object as an element of the page', () => {
    const forged = { type: 'a', props: {}, constructor: undefined };
    const loop = { list: [new Uint8Array(3), 'text', null] };
    loop.list.push(loop);
    expect(
      [loop, { sides: [{ title: forged }] }, new Map([[1, forged]])].map((value) =>
        isInert(structuredClone(value)),
      ),
    ).to.deep.equal([true, false, false]);
  });
});
