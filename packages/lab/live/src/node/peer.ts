// The program on Linux's side: socat in the demonstration, or the user's command.

import type { ChildProcess } from 'node:child_process';
import { constants } from 'node:os';
import { Readable, type Writable } from 'node:stream';
import { IPPROTO_MPTCP } from '@lab/designs';
import type { LivePath } from '../live-lab.ts';
import type { Transfer } from '../transfer.ts';
import type { Namespace } from './namespace.ts';

/** How long socat goes on in one direction once the other has ended, in seconds: for good. */
const HALF_CLOSED = '86400';

export class Peer {
  /** Its exit status as a shell would give it, once it has ended. */
  status: number | null = null;

  constructor(readonly child: ChildProcess) {
    child.on('error', () => (this.status = 126));
    child.on(
      'close',
      (status, signal) => (this.status = status ?? 128 + constants.signals[signal ?? 'SIGKILL']),
    );
  }
}

/** socat has the MPTCP socket; we feed it, and check what it reads. It ends its stream when `stdin` is ended. */
export function startSocat(
  namespace: Namespace,
  address: string,
  outgoing: Transfer,
  incoming: Transfer,
): Peer {
  const words = ['-t', HALF_CLOSED, '-b', '65536', 'STDIO', `${address},protocol=${IPPROTO_MPTCP}`];
  const socat = namespace.spawn([namespace.tools.socat, ...words], { stdio: ['pipe', 'pipe', 'inherit'] });
  // If socat fails, its status says so.
  const stdin = (socat.stdin as Writable).on('error', () => undefined);
  Readable.from(outgoing.chunks()).pipe(stdin, { end: false });
  socat.stdout?.on('data', (data: Buffer) => incoming.take(data));
  return new Peer(socat);
}

/** Linux takes a join only where something listens, and socat stops listening once it has its connection. */
export function listenForJoins(namespace: Namespace, { linux }: LivePath, port: number): void {
  const listener = `TCP4-LISTEN:${port},bind=${linux},protocol=${IPPROTO_MPTCP}`;
  namespace.spawn([namespace.tools.socat, listener, 'PIPE'], { stdio: 'ignore' });
}

/** `output` is the descriptor that its standard output goes to. */
export function startCommand(
  namespace: Namespace,
  command: string[],
  paths: LivePath[],
  port: number,
  output: number,
): Peer {
  // No proxy can be reached from the namespace.
  const direct = paths.map(({ emulated }) => emulated).join(',');
  const env = {
    ...process.env,
    MPTCP_LAB_ADDRESS: paths[0].emulated,
    MPTCP_LAB_LINUX_ADDRESS: paths[0].linux,
    MPTCP_LAB_PORT: String(port),
    no_proxy: direct,
    NO_PROXY: direct,
  };
  return new Peer(namespace.spawn(command, { env, stdio: ['inherit', output, 'inherit'] }));
}
