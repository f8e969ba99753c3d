// What the emulated host's program does with a connection.

import type { Blocking } from '@lab/sim';
import type { Connection } from './connection.ts';
import type { Transfer } from './transfer.ts';

export type Talk = (connection: Connection) => Blocking<void>;

const LONGEST_HEAD = 65536;
const text = (bytes: Uint8Array): string => new TextDecoder('latin1').decode(bytes);
const bytesOf = (lines: string[]): Uint8Array => new TextEncoder().encode(`${lines.join('\r\n')}\r\n\r\n`);

/** The demonstration: one thread writes while another reads. The client is the first to end its stream. */
export const exchange = (outgoing: Transfer, incoming: Transfer, isClient: boolean): Talk =>
  function* (connection): Blocking<void> {
    const writer = connection.host.spawn('writer', () =>
      connection.noting(connection.write(outgoing.chunks())),
    );
    function* readWhile(wanted: () => boolean): Blocking<void> {
      for (let data; wanted() && (data = yield* connection.read()).length > 0;) incoming.take(data);
    }
    yield* connection.noting(readWhile(() => !incoming.complete));
    while (!writer.done) yield* connection.sys.sleep('5ms');
    if (isClient) yield* connection.endStream();
    yield* readWhile(() => true);
  };

/** Answers an HTTP request with so many bytes, and echoes anything else. */
export const answer = (size: number): Talk =>
  function* (connection): Blocking<void> {
    let data = yield* connection.read();
    let head = text(data);
    if (!/^[A-Z]+ \S+ HTTP\/1\.[01]\r?\n/.test(head)) {
      for (; data.length > 0; data = yield* connection.read()) yield* connection.write([data]);
      return;
    }
    while (!/\n\r?\n/.test(head) && head.length < LONGEST_HEAD && data.length > 0)
      head += text((data = yield* connection.read()));
    const fields = ['Content-Type: text/plain', `Content-Length: ${size}`, 'Connection: close'];
    if (/^expect: *100-continue/im.test(head)) yield* connection.write([bytesOf(['HTTP/1.1 100 Continue'])]);
    const upload = Number(/^content-length: *(\d+)/im.exec(head)?.[1] ?? 0);
    const requestSize = /^[^]*?\n\r?\n/.exec(head)?.[0].length ?? 0;
    while (connection.received < requestSize + upload && data.length > 0) data = yield* connection.read();
    yield* connection.write([bytesOf(['HTTP/1.1 200 OK', ...fields])]);
    if (!head.startsWith('HEAD ')) yield* connection.write(page(connection.host.stage, size));
    // Linux takes no join once a stream has ended, so the client gets the time to close first.
    if (yield* connection.isSilentFor('1s')) yield* connection.endStream();
    while ((yield* connection.read()).length > 0);
  };

/** One line of text, again and again. */
function* page(stage: string, size: number): Generator<Uint8Array> {
  const lines = new TextEncoder().encode(`Hello from mptcp-lab, stage ${stage}.\n`.repeat(1000));
  for (let at = 0; at < size; at += lines.length) yield lines.subarray(0, size - at);
}

/** Asks for `/` by HTTP, and reads to the end. A server that waits for more gets the end of the stream. */
export const fetchPage = (server: string, say: (text: string) => void): Talk =>
  function* (connection): Blocking<void> {
    yield* connection.write([bytesOf(['GET / HTTP/1.0', `Host: ${server}`])]);
    for (let ended = false; ;) {
      if (!ended && (ended = yield* connection.isSilentFor('1s'))) yield* connection.endStream();
      const data = yield* connection.read();
      if (data.length === 0) return;
      if (data.length === connection.received)
        say(`the answer begins ${JSON.stringify(text(data.subarray(0, 60)).split(/\r?\n/)[0])}`);
    }
  };
