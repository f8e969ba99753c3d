// The situations in which Linux 6.1 was recorded, with what their files' comments describe.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseScenario, run } from '@lab/api';

const ANNOUNCED = {
  hosts: {
    client: { endpoints: {}, limits: { add_addr_accepted: 2 } },
    server: { endpoints: { second: 'signal' } },
  },
};
const joinedFrom = (words) => ({
  hosts: { client: { endpoints: { second: words } }, server: { endpoints: {} } },
});
const AS_BACKUP = { ...joinedFrom('subflow backup'), links: { second: { backup: false } } };

const AMENDMENTS = {
  backup: {
    ...AS_BACKUP,
    events: [{ at: '350ms', host: 'client', endpoints: { second: 'subflow', first: 'backup' } }],
    hosts: { client: { endpoints: { first: '', second: 'subflow backup' } }, server: { endpoints: {} } },
  },
  'backup-failover': AS_BACKUP,
  dark: ANNOUNCED,
  'fallback-client': {
    hosts: { server: { stage: 'upstream' } },
    flows: { talk: { server_protocol: 'tcp' } },
  },
  'fallback-server': {
    hosts: { client: { stage: 'upstream' } },
    flows: { talk: { protocol: 'tcp', server_protocol: 'mptcp' } },
  },
  fastclose: { ...ANNOUNCED, flows: { talk: { ending: 'abort', reply: 0, repeat: 2, interval: '200ms' } } },
  'join-add-addr': ANNOUNCED,
  'join-endpoint': joinedFrom('subflow'),
  'join-no-listener': { ...ANNOUNCED, flows: { talk: { keep_listening: false } } },
  'rm-addr': { ...ANNOUNCED, events: [{ at: '300ms', host: 'server', endpoints: { second: 'none' } }] },
  'shared-window': ANNOUNCED,
};

const isMap = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const merge = (base, more) =>
  isMap(base) && isMap(more)
    ? { ...base, ...Object.fromEntries(Object.keys(more).map((key) => [key, merge(base[key], more[key])])) }
    : more;

export const writtenScenario = (folder, name) =>
  parseScenario(readFileSync(join(folder, `scenarios/${name}.yaml`)));

export const scenarioOf = (folder, name) => merge(writtenScenario(folder, name), AMENDMENTS[name] ?? {});

export const runOf = (folder, name, options = {}) =>
  run(scenarioOf(folder, name), { stage: 'upstream', ...options });

/** As `counter host`, for each of MPTCP's counters that moved. */
export const movedInLinux = (folder, name) =>
  readFileSync(join(folder, `${name}.nstat.tsv`), 'utf8')
    .split('\n')
    .map((line) => line.split('\t'))
    .filter(([counter]) => counter.startsWith('MPTcpExt'))
    .flatMap(([counter, ...counts]) =>
      ['client', 'server'].flatMap((host, index) => (counts[index] > 0 ? `${counter} ${host}` : [])),
    );

export const movedIn = ({ counters }) =>
  Object.entries(counters).flatMap(([host, all]) =>
    Object.keys(all).flatMap((counter) => (all[counter] > 0 ? `${counter} ${host}` : [])),
  );
