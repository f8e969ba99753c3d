// The commands in a handout, as what the page can show in their place.

import type { Catalogue } from '../../worker/loading.ts';
import type { LoadedPatch } from '../../worker/patch/queries.ts';
import { PATCH_FILE } from '../../program.ts';
import type { Choice } from '../choice.ts';
import { HANDOUT, type Work } from './work.ts';

export interface View extends Pick<Choice, 'scenario' | 'stages' | 'filter'> {
  tab?: string;
  settings: Record<string, string>;
}

export type Action = { view: View } | { lookUp: string; stage: string } | { tab: string } | { check: true };

const FILTERS = ['subtree', 'only', 'never', 'host', 'context', 'depth', 'skb'];
const WITH_VALUES = [...FILTERS, 'stage', 'patch', 'set', 'seed', 'pcap', 'sysctl', 'ip-version'];
/** They change only how a terminal prints it. */
const SWITCHES = ['all', 'stat', 'no-fold', 'values'];
const TABS: Record<string, string> = { run: 'outcome', drill: 'outcome', compare: 'footprint' };

interface Command {
  name: string;
  args: string[];
  flags: [name: string, value: string][];
}

/** Null for a line that is no command of ours, or has an option that the page has nothing for. */
function parse(line: string): Command | null {
  const [, rest] = /^\s*(?:npx )?mptcp-lab (.*?)(?:\s+#.*)?$/.exec(line) ?? [];
  const words = [...(rest ?? '').matchAll(/'([^']*)'|"([^"]*)"|(\S+)/g)].map(([, a, b, c]) => a ?? b ?? c);
  const command: Command = { name: words.shift() ?? '', args: [], flags: [] };
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const flag = word.slice('--'.length);
    if (/^[|><]/.test(word)) break;
    if (!word.startsWith('-')) command.args.push(word);
    else if (WITH_VALUES.includes(flag)) command.flags.push([flag, words.shift() ?? '']);
    else if (SWITCHES.includes(flag)) command.flags.push([flag, '']);
    else return null;
  }
  return command.name ? command : null;
}

const flagOf = ({ flags }: Command, wanted: string): string | undefined =>
  flags.find(([name]) => name === wanted)?.[1];

const filterOf = ({ flags }: Command): string =>
  flags
    .flatMap(([name, value]) => {
      if (name === 'all') return 'show:all';
      return FILTERS.includes(name) ? value.split(',').map((word) => `${name}:${word}`) : [];
    })
    .join(' ')
    .replaceAll('subtree:', '');

const settingsOf = ({ flags }: Command): View['settings'] =>
  Object.fromEntries(
    flags.flatMap(([name, value]) => {
      if (name === 'seed') return [['seed', value]];
      return name === 'set' ? [value.split(/=(.*)/s).slice(0, 2)] : [];
    }),
  ) as View['settings'];

function scenarioOf(name: string, { files }: Work, catalogue: Catalogue): Choice['scenario'] | undefined {
  const text = Object.hasOwn(files, name)
    ? files[name]
    : [...catalogue.scenarios, ...catalogue.recordings].find((known) => known.name === name)?.text;
  return text === undefined ? undefined : { name, text };
}

/** What comes before a script's first statement: comments and options. */
const PREAMBLE = /^(?:\s+|\/\/.*|\/\*[^]*?\*\/|--\w+(?:\s*=\s*(?:"[^"]*"|\S+))?)*/;

/** The script with `drill`'s options said in its own language. Every line keeps its number. */
function withHostOptions(script: Choice['scenario'], command: Command): Choice['scenario'] {
  const version = flagOf(command, 'ip-version');
  const sysctls = command.flags.flatMap(([name, value]) => (name === 'sysctl' ? `'${value}'` : []));
  if (!version && sysctls.length === 0) return script;
  const [preamble = ''] = PREAMBLE.exec(script.text) ?? [];
  let rest = script.text.slice(preamble.length);
  if (sysctls.length > 0) {
    const sysctl = `sysctl -q ${sysctls.join(' ')}`;
    // A script may open with only one command that has no time.
    rest = rest.startsWith('`') ? `\`${sysctl}; ${rest.slice(1)}` : `\`${sysctl}\` ${rest}`;
  }
  return {
    // Under another name, it no longer follows the file that it came from.
    name: script.name.replace(/(\.pkt)?$/i, ' (set)$1'),
    text: preamble + (version ? `--ip_version=${version} ` : '') + rest,
  };
}

/** Null if the page has nothing in this line's place, or the line needs a patch and none has loaded. */
export function actionOf(line: string, work: Work, catalogue: Catalogue, patch?: LoadedPatch): Action | null {
  const command = parse(line);
  if (!command) return null;
  const { name, args } = command;
  const [first = '', ...named] = args;
  if (name === 'lab') return first === 'check' ? { check: true } : null;
  if (name === 'packets') return { tab: 'packets' };

  const file = flagOf(command, 'patch');
  if (file !== undefined && (file !== PATCH_FILE || !patch)) return null;
  const onTop = file === undefined ? '' : `+${patch?.name}`;
  const recorded = catalogue.recordings.find((recording) => recording.name === first);
  const base = flagOf(command, 'stage') ?? recorded?.stage ?? ((onTop && patch?.base) || 'refactored');
  if (name === 'show') return first ? { lookUp: first, stage: base + onTop } : null;

  const scenario = scenarioOf(first, work, catalogue);
  if (name === 'recordings' && scenario && recorded)
    return { view: { scenario, stages: [first, base], filter: '', tab: 'scenario', settings: {} } };
  if (!scenario || !['run', 'trace', 'drill', 'diff', 'compare'].includes(name)) return null;
  if (name !== 'drill' && (flagOf(command, 'sysctl') || flagOf(command, 'ip-version'))) return null;
  const sides = name === 'diff' && recorded && named.length < 2 ? [first, named[0] ?? base] : named;
  const isRecordingAlone = name === 'trace' && recorded && !onTop && !flagOf(command, 'stage');
  const [left, right] = isRecordingAlone ? [first, first] : [sides[0] ?? base, sides.at(-1) ?? base];
  const tab = flagOf(command, 'pcap') ? 'packets' : TABS[name];
  return {
    view: {
      scenario: withHostOptions(scenario, command),
      stages: [left, right + onTop],
      filter: filterOf(command),
      tab,
      settings: settingsOf(command),
    },
  };
}

/** A lab opens on the first scenario that its handout tries the patch on. */
export function openingScenario(work: Work, catalogue: Catalogue): Choice['scenario'] | undefined {
  return (work.lab?.given[HANDOUT].split('\n') ?? [])
    .map(parse)
    .map((command) => command && flagOf(command, 'patch') && scenarioOf(command.args[0], work, catalogue))
    .find((scenario) => typeof scenario === 'object' && scenario !== null);
}
