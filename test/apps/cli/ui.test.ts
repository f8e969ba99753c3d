// The `ui` command's server, and what it refuses. Its pages are opened in test/apps/web.

import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { InputError } from '@lab/api';
import { serve } from '@lab/web/node';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

async function ask(url, options = {}) {
  const [response] = await once(request(url, options).end(), 'response');
  return { status: response.statusCode, body: await text(response) };
}

describe('ui', () => {
  it('listens on loopback, answers only to its own names, and says when a port is taken', async () => {
    const server = await serve('the page', 0);
    try {
      const { address, port } = server.address();
      expect(address).to.equal('127.0.0.1');
      const url = `http://127.0.0.1:${port}/`;
      const statusAs = async (host) => (await ask(url, { headers: { host } })).status;
      for (const host of [`localhost:${port}`, '127.0.0.1:9000']) expect(await statusAs(host)).to.equal(200);
      for (const host of ['other.test', `localhost.other.test:${port}`, 'notlocalhost'])
        expect(await statusAs(host)).to.equal(403);
      expect((await ask(`${url}package.json`)).status).to.equal(404);
      expect((await ask(url, { method: 'POST' })).status).to.equal(405);
      const error = await serve('', port).catch((failure) => failure);
      expect(error).to.be.instanceOf(InputError);
      expect(error.message).to.contain(`port ${port}: it is in use`);
    } finally {
      server.close().closeAllConnections();
    }
  });

  const patch = (first, body) => `import { definePatch } from 'mptcp-lab/kernel';
${first}
export default definePatch({
  name: 'mine',
  wraps: (k, prev) => ({
    tcp_ack(sk, skb) {
      ${body}
      return prev.tcp_ack(sk, skb);
    },
  }),
});`;
  const REFUSED = {
    'a bad scenario': ['mine.yaml', 'hosts: {}\nlinks: 3\nflows: {}', 'mine.yaml:'],
    'a patch that imports from Node': [
      'mine.ts',
      patch("import { existsSync } from 'node:fs';", "existsSync('.');"),
      'mine.ts:2: node:fs needs Node',
    ],
    "a patch that uses Node's globals": [
      'mine.ts',
      patch('', 'void process.uptime();'),
      'mine.ts:7: process needs Node',
    ],
    'a patch that throws': ['mine.ts', patch('', "if (sk) throw new Error('oops');"), 'mine.ts:7: oops'],
  };
  for (const [what, [file, content, message]] of Object.entries(REFUSED)) {
    it(`refuses ${what} by file and line, and writes nothing`, () => {
      const cwd = scratch();
      writeFileSync(join(cwd, file), content);
      const input = file.endsWith('.ts') ? ['--patch', file] : [file];
      const { status, stderr } = cli(['ui', ...input, '--out', 'lab.html'], { cwd });
      expect(stderr)
        .to.match(/^mptcp-lab: mine\.\w+:\d+: .*\n$/)
        .and.contain(message);
      expect([status, readdirSync(cwd)]).to.deep.equal([2, [file]]);
    });
  }
});
