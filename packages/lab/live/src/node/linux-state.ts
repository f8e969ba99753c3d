// What the real kernel says of the namespace, in /proc/net.

import { endianness } from 'node:os';
import type { Namespace } from './namespace.ts';

// prettier-ignore
const STATES = [
  '', 'ESTABLISHED', 'SYN_SENT', 'SYN_RECV', 'FIN_WAIT1', 'FIN_WAIT2', 'TIME_WAIT', 'CLOSE', 'CLOSE_WAIT', 'LAST_ACK',
  'LISTEN', 'CLOSING',
];

interface LinuxSocket {
  local: string;
  remote: string;
  state: string;
}

/** Of an IPv6 address this gives the last word, which is where a dual-stack socket has its IPv4 address. */
function endpoint(field: string): string {
  const [address, port] = field.split(':');
  const bytes = [...Buffer.from(address.slice(-8), 'hex')];
  return `${(endianness() === 'LE' ? bytes.reverse() : bytes).join('.')}:${parseInt(port, 16)}`;
}

function socketsIn(namespace: Namespace, ...tables: string[]): LinuxSocket[] {
  const rows = tables.flatMap((table) => namespace.read(table).trim().split('\n').slice(1));
  return rows.map((row) => {
    const [, local, remote, state] = row.trim().split(/\s+/);
    return { local: endpoint(local), remote: endpoint(remote), state: STATES[parseInt(state, 16)] };
  });
}

export const isBound = (namespace: Namespace, udpPort: number): boolean =>
  socketsIn(namespace, 'udp').some(({ local }) => local.endsWith(`:${udpPort}`));

export const isListening = (namespace: Namespace, address: string, port: number): boolean =>
  socketsIn(namespace, 'tcp', 'tcp6').some(
    ({ local, state }) => state === 'LISTEN' && [`${address}:${port}`, `0.0.0.0:${port}`].includes(local),
  );

/** The TCP sockets to some addresses that have yet to finish their close. */
export const openSockets = (namespace: Namespace, addresses: string[]): string[] =>
  socketsIn(namespace, 'tcp', 'tcp6')
    .filter(({ remote, state }) => state !== 'TIME_WAIT' && addresses.includes(remote.split(':')[0]))
    .map(({ local, remote, state }) => `${local} to ${remote} in ${state}`);

/** A group is a line of names and a line of values. */
function group(text: string, label: string): [string, number][] {
  const lines = text.split('\n').filter((line) => line.startsWith(`${label}:`));
  const [names = [], values = []] = lines.map((line) => line.split(' ').slice(1));
  return names.map((name, column) => [name, Number(values[column])]);
}

/** Those that are not 0: MPTCP's, and TCP's for resets and bad checksums. */
export function counters(namespace: Namespace): Record<string, number> {
  const tcp = group(namespace.read('snmp'), 'Tcp')
    .filter(([name]) => ['OutRsts', 'EstabResets', 'InCsumErrors'].includes(name))
    .map(([name, count]): [string, number] => [`Tcp${name}`, count]);
  const all = [...group(namespace.read('netstat'), 'MPTcpExt'), ...tcp];
  return Object.fromEntries(all.filter(([, count]) => count !== 0));
}
