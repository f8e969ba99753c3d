// The built-in scenarios. They are kept as text, so that `scenarios NAME` prints a file to start from.

import { InputError, unknownName } from '@lab/input';
import { parse } from 'yaml';
import { parseScenario } from '../format/parse.ts';
import type { Scenario } from '../format/schema.ts';
import { parsed } from './parsed.ts';
import { USE_CASES } from './use-cases.ts';

const BUILT_IN = {
  'plain-tcp': `
description: One plain TCP connection, which should not have to care about MPTCP
hosts: { client: {}, server: {} }
links:
  wire: { between: [client, server], rate: 10Mbit, delay: 10ms }
flows:
  fetch: { client: client, server: server, protocol: tcp, send: 200B, reply: 20kB }
`,
  connect: `
description: An MPTCP connection opens, echoes a few bytes and closes (the paper's Figures 3 and 4)
hosts: { client: {}, server: {} }
links:
  wire: { between: [client, server], rate: 10Mbit, delay: 10ms }
flows:
  echo: { client: client, server: server, send: 100B, reply: 100B }
`,
  queues: `
description: A slow reader and a lost packet send segments through all four receive queues (Figure 2)
copy_rate: 20Mbit # copies hold the socket lock for long, so packets meet it
hosts: { client: {}, server: {} }
links:
  wire:
    between: [client, server]
    rate: 10Mbit
    delay: 10ms
    middleboxes: [{ type: drop, match: DATA, sender: server, from: 70ms, count: 1 }]
flows:
  download: { client: client, server: server, send: 100B, reply: 60kB, read_pause: 2ms }
`,
  'two-paths': `
description: A download spreads over Wi-Fi and LTE, and the meta puts it back in order
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 8Mbit, delay: 10ms, queue: 200 } # slow start overshoots 100
  lte: { between: [client, server], rate: 6Mbit, delay: 15ms }
flows:
  download: { client: client, server: server, send: 1kB, reply: 500kB }
`,
  fallback: `
description: A middlebox strips MP_CAPABLE from the SYN, and the connection goes on as TCP
hosts: { client: {}, server: {} }
links:
  wire:
    between: [client, server]
    rate: 10Mbit
    delay: 10ms
    middleboxes: [{ type: strip-options }]
flows:
  fetch: { client: client, server: server, send: 200B, reply: 10kB }
`,
  'late-mapping': `
description: A middlebox splits segments and leaves the DSS on the last piece, so data comes before its mapping
hosts: { client: {}, server: {} }
links:
  wire:
    between: [client, server]
    rate: 10Mbit
    delay: 10ms
    middleboxes: [{ type: split, size: 500B, dss: last }]
flows:
  download: { client: client, server: server, send: 100B, reply: 10kB }
`,
  'hot-swap': `
description: Both hosts swap to legacy in mid-transfer; the old connection keeps the kernel that it was born with
hosts: { client: {}, server: {} }
links:
  wifi: { between: [client, server], rate: 8Mbit, delay: 10ms }
  lte: { between: [client, server], rate: 4Mbit, delay: 25ms }
flows:
  before: { client: client, server: server, send: 1kB, reply: 200kB }
  after: { client: client, server: server, send: 1kB, reply: 100kB, start: 50ms }
events: # after the first connection's handshake, and before its join
  - { at: 35ms, host: client, stage: legacy }
  - { at: 35ms, host: server, stage: legacy }
`,
  ...USE_CASES,
};

const TEXTS: Record<string, string> = BUILT_IN;

/** An editor offers the built-ins' names, and any string will do. */
export type ScenarioName = keyof typeof BUILT_IN | (string & {});

export function builtinText(name: string): string {
  if (!Object.hasOwn(TEXTS, name)) throw new InputError(unknownName('scenario', name, Object.keys(TEXTS)));
  return `version: 1${TEXTS[name]}`;
}

export function builtinScenario(name: string): Scenario {
  if (!parsed.has(name)) parsed.set(name, parseScenario(builtinText(name), { file: name }));
  return parsed.get(name) as Scenario;
}

/** From its own line, since checking every scenario would take longer than all the rest of starting up. */
const descriptionOf = (name: string): string =>
  parsed.get(name)?.description ?? parse(/^description:(.*)/m.exec(TEXTS[name])?.[1] ?? "''");

/** The built-in scenarios. */
export const scenarios = (): { name: string; description: string }[] =>
  Object.keys(TEXTS).map((name) => ({ name, description: descriptionOf(name) }));
