// The options at the top of a script. Those of the run take their place, as packetdrill's command line does.

import { quote } from '@lab/input';
import { AF_INET, AF_INET6 } from '@lab/kernel';
import { MS } from '@lab/sim';
import type { ParsedScript } from './language/syntax.ts';
import { addressOf, Addresses } from './peer/addresses.ts';
import { mtuOf } from './statements/shell.ts';
import { Refusal, refuse } from './verdicts.ts';

export const IP_VERSIONS = ['ipv4', 'ipv6'] as const;
export type IpVersionName = (typeof IP_VERSIONS)[number];

const ADDRESSES = { ipv4: ['192.168.0.1', '192.0.2.1'], ipv6: ['fd3d:fa7b:d17d::1', '2001:db8::1'] };
const MICROSECOND = MS / 1000;

export interface Settings {
  addresses: Addresses;
  family: number;
  mtu: number;
  tolerance: number;
  /** The share of the time since the last statement by which one may be off, if that is more. */
  toleranceShare: number;
  /** Of the timestamps' clock. Zero leaves the host's timestamps unchecked. */
  tick: number;
  /** The next port that a socket is bound to. */
  bindPort: number;
  connectPort: number;
  hasMptcp: boolean;
}

/** These only concern the machine that packetdrill runs on. */
const IGNORED = ['gateway_ip', 'netmask_ip', 'speed', 'verbose', 'debug'];
const KNOWN = [
  'ip_version',
  'local_ip',
  'remote_ip',
  'mtu',
  'tolerance_usecs',
  'tolerance_percent',
  'tcp_ts_tick_usecs',
  'bind_port',
  'connect_port',
];

const amount =
  (most: number) =>
  (text: string): number =>
    /^\d+(\.\d+)?$/.test(text) && Number(text) <= most
      ? Number(text)
      : refuse(`expected a number up to ${most}, got ${quote(text)}`);

export function settingsOf(
  script: ParsedScript,
  given: { tolerance?: number; ipVersion?: IpVersionName; hasMptcp: boolean },
): Settings {
  for (const { name, line } of script.options)
    if (!KNOWN.includes(name) && !IGNORED.includes(name))
      refuse(`the option ${quote(`--${name}`)} is not modelled`, line);
  const option = <T>(name: string, read: (text: string) => T, usual: string): T => {
    const found = script.options.findLast((candidate) => candidate.name === name);
    try {
      return read(found ? (found.value ?? '') : usual);
    } catch (error) {
      throw error instanceof Refusal ? new Refusal(`--${name}: ${error.message}`, found?.line) : error;
    }
  };
  const named = option(
    'ip_version',
    (text) => IP_VERSIONS.find((name) => name === text) ?? refuse(`${quote(text)} is not modelled`),
    'ipv4',
  );
  const version = given.ipVersion ?? named;
  const [host, peer] = ['local_ip', 'remote_ip'].map((name, i) =>
    option(
      name,
      (text) =>
        `ipv${addressOf(text).version}` === version
          ? addressOf(text)
          : refuse(`${text} is no address of ${version}`),
      ADDRESSES[version][i],
    ),
  );
  // The scripts for today's packetdrill all begin with this helper, and the older tools allow no share.
  const isRecent = [script.setup, script.events[0]].some(
    (first) => first?.action.kind === 'shell' && first.action.text.includes('defaults.sh'),
  );
  const tolerance = option('tolerance_usecs', amount(1e9), '4000') * MICROSECOND;
  return {
    addresses: new Addresses(host, peer),
    family: version === 'ipv4' ? AF_INET : AF_INET6,
    mtu: option('mtu', mtuOf, '1500'),
    tolerance: given.tolerance ?? tolerance,
    toleranceShare: option('tolerance_percent', amount(100), isRecent ? '12.5' : '0') / 100,
    tick: option('tcp_ts_tick_usecs', amount(1e6), '0') * MICROSECOND,
    bindPort: option('bind_port', amount(65535), '8080'),
    connectPort: option('connect_port', amount(65535), '8080'),
    hasMptcp: given.hasMptcp,
  };
}
