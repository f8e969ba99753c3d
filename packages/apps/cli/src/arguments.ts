// From the words of a command line to values, and to a scenario.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import {
  closest,
  decodeText,
  InputError,
  type Limits,
  quote,
  time,
  unknownName,
  validate,
  withDefaults,
} from '@lab/input';
import { readUpTo } from '@lab/input/node';
import { isRecording, looksLikeRecording, situationText } from '@lab/recordings';
import {
  builtinScenario,
  parseAxis,
  parseScenario,
  type Scenario,
  scenarios,
  type Settings,
  withSettings,
} from '@lab/scenario';
import type { TraceFilter, TraceWindow } from '@lab/trace';
import { isStdout } from './files/output-file.ts';
import { logToStderr, say } from './terminal/output.ts';

export interface ScenarioFlags {
  seed?: number;
  set?: Settings;
  limit?: Partial<Limits>;
  json?: boolean;
}

export interface FilterFlags extends TraceFilter {
  fold: boolean;
}

export const whole =
  (flag: string, least: number, most = Number.MAX_SAFE_INTEGER) =>
  (text: string): number => {
    const value = /^\d[\d_]*(e\d+)?$/.test(text) ? Number(text.replaceAll('_', '')) : NaN;
    if (value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `from ${least} up` : `from ${least} to ${most}`;
    throw new InputError(`${flag}: expected a whole number ${range}, got ${quote(text)}`);
  };

/** A time such as 1.5s, in seconds. */
export const moment =
  (flag: string) =>
  (text: string): number =>
    validate(time, text, [flag]) / 1e9;

export const choice =
  (what: string, words: readonly string[]) =>
  (text: string): string => {
    if (!words.includes(text)) throw new InputError(unknownName(what, text, words));
    return text;
  };

/** Names with commas between them. The option may be given again. */
export const list = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(',').map((name) => name.trim()),
];

export function limit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [name, value] = text.split(/=(.*)/s);
  if (value === undefined)
    throw new InputError(`--limit: expected a name and a number, such as trace=20000000, got ${quote(text)}`);
  return { ...earlier, [name]: whole(`--limit ${name}`, 1)(value) };
}

export function setting(text: string, earlier: Settings = {}): Settings {
  const [[path, values]] = Object.entries(parseAxis(text));
  if (Object.hasOwn(earlier, path)) say(`note: --set ${path} comes twice, and the last counts`);
  if (values.length > 1)
    throw new InputError(
      `--set ${path}: expected one value; a list goes in [brackets], and sweep tries several`,
    );
  return { ...earlier, [path]: values[0] };
}

/** The name of a file to write, or `-` for standard output. If endings are given, they say in which format. */
export const fileOf =
  (flag: string, ...endings: string[]) =>
  (path: string): string => {
    if (path === '') throw new InputError(`${flag}: expected the name of a file to write, got nothing`);
    if (/^-./.test(path))
      throw new InputError(
        `${flag}: expected the name of a file to write, got the option ${quote(path)}; a file of that name is ${quote(`./${path}`)}`,
      );
    if (isStdout(path)) logToStderr();
    const isStream = path === '-' || path.startsWith('/dev/');
    if (isStream || endings.length === 0 || endings.some((ending) => path.toLowerCase().endsWith(ending)))
      return path;
    throw new InputError(`${flag}: expected a name that ends in ${endings.join(' or ')}, got ${quote(path)}`);
  };

/** The stretch of time that `--from` and `--until` ask for, if they ask for one. */
export function windowOf({ from, until }: FilterFlags): TraceWindow | undefined {
  if (until !== undefined && until <= (from ?? 0))
    throw new InputError(`--until: expected a time after ${from ?? 0}s, where the window starts`);
  return from === undefined && until === undefined ? undefined : { from, until };
}

export function filterOf(flags: FilterFlags): TraceFilter {
  const { host, context, subtree, only, never, depth, skb } = flags;
  return { host, context, subtree, only, never, depth, skb, ...windowOf(flags) };
}

function notFound(name: string, builtins: string[]): InputError {
  let neighbours: string[] = [];
  try {
    neighbours = readdirSync(dirname(name)).filter((file) => /\.(ya?ml|json)$/i.test(file));
  } catch {
    // Then there is nothing to suggest.
  }
  const file = closest(basename(name), neighbours);
  if (!/[./\\]/.test(name) && (closest(name, builtins) || !file))
    return new InputError(unknownName('scenario', name, builtins));
  return new InputError(
    `${name}: no such file${file ? `; did you mean "${join(dirname(name), file)}"?` : ''}`,
  );
}

/** Whether a word is a shipped recording's name, or is no file and was probably meant for such a name. */
export const namesRecording = (word: string): boolean =>
  isRecording(word) || (looksLikeRecording(word) && !existsSync(word));

/** `text` is that of a file, or of a recording's situation; a built-in has none. */
export function readScenario(name: string, limits?: Partial<Limits>): { scenario: Scenario; text?: string } {
  const builtins = scenarios().map((scenario) => scenario.name);
  if (builtins.includes(name)) return { scenario: builtinScenario(name) };
  if (namesRecording(name)) {
    const text = situationText(name);
    return { scenario: parseScenario(text, { file: name, limits }), text };
  }
  if (!existsSync(name)) throw notFound(name, builtins);
  if (extname(name).toLowerCase() === '.pkt')
    throw new InputError(
      `${name}: this is a script of packetdrill's, and no scenario; give it to drill or ui`,
    );
  const bytes = readUpTo(name, withDefaults(limits).size);
  if (/^stops:/m.test(Buffer.from(bytes).toString('latin1')))
    throw new InputError(`${name}: this is a tour, and no scenario; give it to tour check or ui --tour`);
  return { scenario: parseScenario(bytes, { file: name, limits }), text: decodeText(bytes, name) };
}

export const loadScenario = (name: string, { set = {}, limit: limits }: ScenarioFlags): Scenario =>
  withSettings(readScenario(name, limits).scenario, set, withDefaults(limits));

/** A stage on the command line reaches only the hosts that name none. */
export function warnIfPinned(scenario: Scenario): void {
  const hosts = [
    ...Object.values(scenario.hosts ?? {}),
    ...(scenario.fat_tree ? [scenario.fat_tree.host] : []),
  ];
  if (hosts.every((host) => host?.stage !== undefined)) {
    say('note: every host of this scenario names its own stage, so the stage given here changes nothing');
  }
}

/** For a command line that runs no scenario. `why` completes the message. */
export function refuseRunFlags(flags: ScenarioFlags, why: string): void {
  for (const flag of ['seed', 'set'] as const)
    if (flags[flag] !== undefined) throw new InputError(`--${flag} is for a scenario, and ${why}`);
}
