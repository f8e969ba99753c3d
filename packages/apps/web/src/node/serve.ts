// Serves one page, to this machine alone.

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { InputError } from '@lab/input';
import { describeFailure } from '@lab/input/node';

export const LOOPBACK = '127.0.0.1';

/** Another site can point its own name at loopback, and a browser would then let it read the page. Any port will do, for a tunnel. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

/** Port 0 is any free one. */
export async function serve(html: string, port: number): Promise<Server> {
  const page = Buffer.from(html);
  const server = createServer(({ headers, method, url = '' }, response) => {
    const answer = (status: number, body: string | Buffer, type = 'plain'): void => {
      response.writeHead(status, {
        'Content-Type': `text/${type}; charset=utf-8`,
        'Content-Length': Buffer.byteLength(body),
        'Cache-Control': 'no-store',
        'X-Content-Type-Options': 'nosniff',
        Allow: 'GET, HEAD',
      });
      response.end(body);
    };
    if (!OWN_HOST.test(headers.host ?? ''))
      answer(403, `Ask for the workbench as ${LOOPBACK} or localhost.\n`);
    else if (method !== 'GET' && method !== 'HEAD') answer(405, 'The workbench can only be read.\n');
    else if (url.split('?')[0] !== '/') answer(404, 'The workbench is at /.\n');
    else answer(200, page, 'html');
  });
  try {
    await once(server.listen(port, LOOPBACK), 'listening');
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new InputError(
      `cannot listen on port ${port}: ${isTaken ? 'it is in use' : describeFailure(error)}; choose another, or leave --port out for a free one`,
    );
  }
  return server;
}

/** Resolves when Ctrl-C has stopped the server. A browser keeps its connections open, so they are cut. */
export async function untilInterrupted(server: Server): Promise<void> {
  const stop = (): void => server.close().closeAllConnections();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  await once(server, 'close');
}
