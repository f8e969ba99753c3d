// Runs one script of packetdrill's against one host, and words the verdict.

import {
  findStage,
  type HostOptions,
  type LabOptions,
  type PatchHandle,
  stagesWith,
  offloadsSchema,
  type Sysctls,
  sysctlSchema,
} from '@lab/emulator';
import { checkAmong, InputError, oneOf, printable, quote, time, validate, withDefaults } from '@lab/input';
import type { Violation } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { Trace } from '@lab/trace';
import { dialectOf, parseScript } from './language/parse.ts';
import type { Dialect } from './language/syntax.ts';
import { Peer } from './peer/peer.ts';
import { Rig, type RigOptions } from './peer/rig.ts';
import { Runner } from './runner.ts';
import { IP_VERSIONS, type IpVersionName, settingsOf } from './settings.ts';
import { Sockets } from './statements/sockets.ts';
import { type Evidence, Mismatch, Refusal } from './verdicts.ts';

export interface DrillOptions
  extends
    Pick<HostOptions, 'stage' | 'sysctl' | 'offloads'>,
    Pick<LabOptions, 'seed' | 'limits' | 'onPacket' | 'values'> {
  patch?: PatchHandle | PatchHandle[];
  /** By how much a time may be off, such as '50ms'. It takes the place of the script's own. */
  tolerance?: string;
  ipVersion?: IpVersionName;
}

export interface DrillResult {
  ok: boolean;
  /** `refused` means that the script cannot be read, or needs what is not modelled. */
  verdict: 'passed' | 'mismatch' | 'refused';
  /** Where the script stopped, and why. Both are null if it passed. */
  line: number | null;
  message: string | null;
  /** If the mismatch is about a packet: the two in the script's notation, and the calls that sent the host's. */
  expected?: string;
  sent?: string;
  stack?: string[];
  stage: string;
  /** The virtual time at which the script ended. */
  seconds: number;
  violations: Violation[];
  /** How many packets host and peer sent, and a hash of those and their times, as in the result of `run`. */
  packets: number;
  fingerprints: { wire: string };
  trace: Trace;
}

const OPTIONS = [
  'stage',
  'sysctl',
  'offloads',
  'seed',
  'limits',
  'onPacket',
  'values',
  'patch',
  'tolerance',
  'ipVersion',
];

/** Makes the host what the scripts of a dialect take it for. */
const HOST_FOR: Record<Dialect, Sysctls> = {
  tcp: { mptcp_enabled: false },
  v0: { mptcp_redirect: true },
  v1: { mptcp_version: 1, mptcp_checksum: false },
};

function wording(message: string, { expected, sent, stack = [] }: Evidence): string {
  const rows = { 'expected:': expected, 'sent:': sent, [sent ? 'sent by:' : 'in:']: stack.join(' > ') };
  return [
    message,
    ...Object.entries(rows).flatMap(([head, row]) => (row ? `  ${head.padEnd(9)} ${row}` : [])),
  ].join('\n');
}

/** Runs a script in packetdrill's language. What is wrong with the script or the host is in the result, and is not thrown. */
export function drill(text: string, options: DrillOptions = {}): DrillResult {
  if (typeof text !== 'string') throw new InputError(`drill takes the text of a script, got ${quote(text)}`);
  for (const key of Object.keys(options)) checkAmong('option', key, OPTIONS);
  return drillIn(text, options);
}

/** @internal The same, for a caller who wants to watch the lab from its start. */
export function drillIn(text: string, given: DrillOptions, onLab?: RigOptions['onLab']): DrillResult {
  const { patch = [], sysctl = {}, offloads, seed, onPacket, values } = given;
  const limits = withDefaults(given.limits);
  const tolerance = validate(time.optional(), given.tolerance, ['tolerance']);
  const ipVersion = validate(oneOf('IP version', IP_VERSIONS).optional(), given.ipVersion, ['ipVersion']);
  const stage = stagesWith(
    given.stage,
    [patch].flat().map(({ name }) => name),
  );
  // The lab would find these mistakes too, but name them by their place in a scenario.
  const { base } = findStage(stage);
  validate(sysctlSchema, sysctl, ['sysctl']);
  validate(offloadsSchema.optional(), offloads, ['offloads']);
  const rig = new Rig({ stage, sysctl, offloads, seed, limits, onPacket, values, onLab });

  let verdict: Pick<DrillResult, 'verdict' | 'line' | 'message'> = {
    verdict: 'passed',
    line: null,
    message: null,
  };
  try {
    const script = parseScript(text, limits);
    const dialect = dialectOf(script);
    const settings = settingsOf(script, {
      tolerance,
      ipVersion,
      hasMptcp: base.name !== 'tcp',
    });
    const { addresses } = settings;
    rig.host.setSysctl(HOST_FOR[dialect]);
    rig.host.setSysctl(sysctl);
    // A script has only the endpoints that it asks for.
    if (rig.host.hasEndpoints) rig.host.setEndpoints({ endpoints: {} });
    // Scripts for version 1 announce addresses to which the host is not meant to get through.
    if (dialect === 'v1') rig.isRouted = (to): boolean => to.sameSubnet(addresses.peer);
    rig.mtu = settings.mtu;
    rig.device(addresses.host);
    const peer = new Peer(addresses, dialect === 'v1' ? 1 : 0);
    new Runner({ dialect, settings, rig, peer, sockets: new Sockets(addresses, dialect) }, limits).run(
      script,
    );
  } catch (error) {
    if (error instanceof Refusal)
      verdict = { verdict: 'refused', line: error.line ?? 1, message: printable(error.message) };
    else if (!(error instanceof Mismatch)) throw error;
    else
      verdict = {
        verdict: 'mismatch',
        line: null,
        message: printable(wording(error.message, error.evidence)),
        ...error.evidence,
      };
  }
  const { lab, host, now } = rig;
  const { recorder } = lab.universe;
  // The trace ends too soon, and assertions must not pass on it in silence.
  if (recorder && verdict.message !== null)
    recorder.halt ??= {
      rule: verdict.verdict,
      host: host.name,
      object: `line ${verdict.line}`,
      message: verdict.message,
    };
  const result = {
    ok: verdict.verdict === 'passed',
    ...verdict,
    stage: host.stage,
    seconds: now / SECOND,
    violations: [...lab.universe.violations],
    packets: lab.universe.packets,
    fingerprints: { wire: lab.universe.wireFingerprint.toString() },
  };
  // The trace is left out of JSON and of what a console shows.
  return Object.defineProperty(result, 'trace', { value: lab.trace }) as DrillResult;
}
