// What a release offers to programs, found out through its published entry points and its command.

import { execFile } from 'node:child_process';

/** Names, by what has them: flags by command, table entries by stage, and so on. */
export type Holdings = Record<string, string[]>;

/** Ends well whatever the status, since a command that finds a fault prints its JSON all the same. */
const output = ([node, ...command], args, cwd) =>
  new Promise<string>((resolve) =>
    execFile(node, [...command, ...args], { cwd, maxBuffer: 2 ** 28 }, (_error, stdout) => resolve(stdout)),
  );

/** Constants with their values, and classes with what is their kind. */
export const exportsOf = (modules): Holdings =>
  Object.fromEntries(
    Object.entries(modules).map(([module, exported]) => [
      module,
      Object.entries(exported).map(([name, value]) =>
        typeof value === 'function' ? `${name}()` : `${name}=${JSON.stringify(value)}`,
      ),
    ]),
  );

/** From `--help`: each command's subcommands and flags, with `=` behind a flag that takes a value. */
export async function flagsOf(command, words = []): Promise<Holdings> {
  const help = await output(command, [...words, '--help'], undefined);
  const terms = (heading) => {
    const section = new RegExp(`^${heading}:\\n((?: .*\\n)*)`, 'm').exec(help)?.[1] ?? '';
    return [...section.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term);
  };
  const flags = terms('Options').flatMap((term) =>
    term.match(/(?<![\w<-])--?[a-z][\w-]*/gi).map((flag) => (term.includes('<') ? `${flag}=` : flag)),
  );
  const commands = terms('Commands')
    .map((term) => term.split(' ')[0])
    .filter((name) => name !== 'help');
  const below = await Promise.all(commands.map((name) => flagsOf(command, [...words, name])));
  return Object.assign({ [['mptcp-lab', ...words].join('/')]: [...commands, ...flags] }, ...below);
}

/** Each path to a value, with the value's type. Items of a list are told apart by their `type`, if they have one. */
function pathsIn(value, path = '') {
  if (Array.isArray(value))
    return [`${path}[]`, ...value.flatMap((item) => pathsIn(item, `${path}[${item?.type ?? ''}]`))];
  if (value === null) return [path];
  if (typeof value !== 'object') return [path, `${path}:${typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) => pathsIn(inner, `${path}.${key}`));
}

/** The keys that some command lines print. They run in `cwd`, and are named by their words with `/` between. */
export async function jsonKeysOf(command, lines, cwd): Promise<Holdings> {
  const keys = async (line) => {
    const text = await output(command, [...line.split(' '), '--json'], cwd);
    const json = /^(trace|import) /.test(line) ? `[${text.trim().replaceAll('\n', ',')}]` : text;
    return [line.replaceAll(' ', '/'), [...new Set(pathsIn(JSON.parse(json)))]];
  };
  return Object.fromEntries(await Promise.all(lines.map(keys)));
}

function entriesIn(k) {
  return [...k.image.definitions].flatMap(([name, [{ value }]]) => {
    if (typeof value !== 'function') return Object.keys(k[name]).map((member) => `${name}.${member}`);
    return value.constructor.name === 'GeneratorFunction' ? `*${name}()` : `${name}()`;
  });
}

/** By stage, what a patch finds there: functions, generators with a `*`, members of tables, and fields. */
export function kernelsOf({ run, stages }, { definePatch }): Holdings {
  const survey = (stage) => {
    const names = new Set();
    const note = (struct, object) => {
      for (const field in object ?? {}) if (object[field] !== undefined) names.add(`${struct}->${field}`);
    };
    let kernel;
    const patch = definePatch({
      name: 'survey',
      wraps: (k, prev) => ({
        tcp_transmit_skb(sk, skb, ...rest) {
          kernel = k;
          for (const [struct, object] of Object.entries({ sk, skb, cb: skb.cb, socket: sk.sk_socket }))
            note(struct, object);
          for (const struct of ['meta_sk', 'mpcb', 'mptcp']) note(struct, sk[struct]);
          return prev.tcp_transmit_skb(sk, skb, ...rest);
        },
      }),
    });
    run('connect', { stage, patch, trace: false });
    const tables = [kernel, kernel.image.library].filter(Boolean);
    return [...new Set([...tables.flatMap(entriesIn), ...names])];
  };
  return Object.fromEntries(stages().map(({ name }) => [name, survey(name)]));
}

export const namesOf = ({ stages, scenarios }): Holdings => ({
  stages: stages().flatMap(({ name, aliases }) => [name, ...aliases]),
  scenarios: scenarios().map(({ name }) => name),
});

/** For storing: a line for each set of holders, with the names that just they have. */
export function pack(holdings: Holdings): Record<string, string> {
  const holders = new Map();
  for (const [holder, names] of Object.entries(holdings))
    for (const name of new Set(names)) holders.set(name, [...(holders.get(name) ?? []), holder]);
  const packed = {};
  for (const [name, set] of holders) (packed[set.join(' ')] ??= []).push(name);
  return Object.fromEntries(Object.entries(packed).map(([set, names]) => [set, names.join(' ')]));
}

/** What was promised, and is not there. */
export function missingFrom(has: (holder: string, name: string) => boolean, promised): string[] {
  return Object.entries(promised).flatMap(([holders, names]) =>
    holders
      .split(' ')
      .flatMap((holder) =>
        names.split(' ').flatMap((name) => (has(holder, name) ? [] : `${holder}: ${name}`)),
      ),
  );
}
