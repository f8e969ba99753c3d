// `--patch FILE`: loads a user's TypeScript, puts it on top of the stages that a command names, and blames its errors on it.

import {
  existsSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as library from '@lab/lab';
import {
  decodeText,
  findStage,
  RUNNING_MODULES,
  type Source,
  stagesWith,
  userPatches,
} from '@lab/lab/internal';
import * as kernel from '@lab/lab/kernel';
import type { Command } from 'commander';
import type { BuildFailure, BuildOptions, BuildResult, Plugin } from 'esbuild';
import { inputFiles, readUpTo } from './inputs.ts';

const { InputError } = library;
const MODULES: Record<string, object> = { 'mptcp-lab': library, 'mptcp-lab/kernel': kernel };
const LARGEST_SOURCE = 20_000_000;

/** The file of each loaded patch, by the patch's name. */
export const patchFiles = new Map<string, string>();
/** Those that are loaded or loading, and the files that they import. */
const sourceFiles = new Set<string>();

/** A patch must use the very modules that are running, wherever it lies and however we were installed. */
const runningModules: Plugin = {
  name: 'running-modules',
  setup(builder): void {
    builder.onResolve({ filter: /^mptcp-lab(\/kernel)?$/ }, ({ path }) => ({ path, namespace: 'running' }));
    builder.onLoad({ filter: /./, namespace: 'running' }, ({ path }) => ({
      contents: `export const { ${Object.keys(MODULES[path])} } = globalThis[Symbol.for('${RUNNING_MODULES}')]['${path}'];`,
    }));
    builder.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
      inputFiles.add(path);
      if (!/\.[cm]?[jt]s$/.test(path)) return undefined;
      sourceFiles.add(path);
      const bytes = readUpTo(path, LARGEST_SOURCE);
      if (bytes.length > LARGEST_SOURCE)
        return { errors: [{ text: `${path} has over ${LARGEST_SOURCE / 1e6} MB` }] };
      return { contents: decodeText(bytes, path), loader: 'ts' };
    });
  },
};

/** Bundles a patch with what it imports. */
export async function compilePatch(file: string, options: BuildOptions): Promise<BuildResult> {
  const { build } = await import('esbuild');
  try {
    const common = { bundle: true, write: false, logLevel: 'silent' } as const;
    return await build({ ...common, ...options, entryPoints: [resolve(file)], plugins: [runningModules] });
  } catch (error) {
    const [{ text, location }] = (error as BuildFailure).errors;
    const missing = /^Could not resolve "(.*)"/.exec(text)?.[1] ?? '';
    const message = isBuiltin(missing)
      ? `${missing} needs Node, and the workbench runs in a browser`
      : text.replace('"running:', '"');
    throw new InputError(`${location ? `${location.file}:${location.line}` : file}: ${message}`);
  }
}

/** Returns the patch's name. */
export async function loadPatch(file: string): Promise<string> {
  if (!existsSync(file) || !statSync(file).isFile()) throw new InputError(`${file}: no such file`);
  Object.assign(globalThis, { [Symbol.for(RUNNING_MODULES)]: MODULES });
  process.setSourceMapsEnabled(true);
  Error.stackTraceLimit = 200;
  const folder = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
  try {
    const compiled = join(folder, 'patch.mjs');
    const options = { outfile: compiled, format: 'esm', platform: 'node', sourcemap: 'inline' } as const;
    const { outputFiles = [] } = await compilePatch(file, options);
    writeFileSync(compiled, outputFiles[0].text);
    const name =
      ((await import(pathToFileURL(compiled).href)) as { default?: { name?: string } }).default?.name ?? '';
    if (!userPatches.has(name))
      throw new InputError(`${file}: expected \`export default definePatch({ name: ... })\``);
    const rival = patchFiles.get(name);
    if (rival && realpathSync(rival) !== realpathSync(file))
      throw new InputError(
        `${rival} and ${file} both name their patch ${name}, so only one of them could run`,
      );
    patchFiles.set(name, file);
    return name;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The stages of a command that takes several. */
function stagesNamed(command: Command): string[] {
  const args = command.processedArgs as unknown[];
  if (command.name() === 'compare') return args[1] as string[];
  if (command.name() === 'diff') return args.slice(1).filter(Boolean) as string[];
  return command.name() === 'sweep' ? ((command.getOptionValue('stage') as string[] | undefined) ?? []) : [];
}

/** Patches that the command line does not place by name go on each `--stage`, on diff's second stage, or beside compare's. */
function place(command: Command, names: string[]): void {
  const args = command.processedArgs as unknown[];
  const chosen = stagesNamed(command);
  const unplaced = names.filter(
    (name) => !chosen.some((stage) => findStage(stage).patches.some((patch) => patch.name === name)),
  );
  if (unplaced.length === 0) return;
  if (command.name() === 'compare') {
    const patched = findStage(stagesWith(chosen.at(-1), unplaced));
    args[1] = [...(chosen.length > 0 ? chosen : [patched.base.name]), patched.name];
  } else if (command.name() === 'diff') {
    if (chosen.length < 2) throw new InputError('--patch needs a scenario and two stages');
    args[2] = stagesWith(chosen[1], unplaced);
  } else if (command.name() === 'sweep') {
    const bases = chosen.length > 0 ? chosen : [undefined];
    command.setOptionValue(
      'stage',
      bases.map((stage) => stagesWith(stage, unplaced)),
    );
  } else {
    command.setOptionValue(
      'stage',
      stagesWith(command.getOptionValue('stage') as string | undefined, unplaced),
    );
  }
}

export function addPatchOption(program: Command): Command {
  for (const command of program.commands.filter((candidate) =>
    /^(run|trace|diff|compare|show|sweep|ui|live)$/.test(candidate.name()),
  )) {
    command.option(
      '--patch <file>',
      'your own TypeScript, on top of the stage; it runs with your rights',
      (file, earlier: string[] = []) => [...earlier, file],
    );
    command.hook('preAction', async () => {
      const names = [];
      for (const file of (command.getOptionValue('patch') as string[] | undefined) ?? [])
        names.push(await loadPatch(file));
      if (names.length > 0) place(command, names);
    });
  }
  return program;
}

/** One line for an error that a patch has caused, with its file and line. Null if it is none of theirs. */
export function blamePatch(error: unknown): string | null {
  const { message = String(error), stack = '' } = error instanceof Error ? error : {};
  const frames = stack.split('\n').filter((line) => /^\s+at /.test(line));
  for (const frame of frames) {
    const file = [...sourceFiles].find((path) => frame.includes(`${path}:`));
    if (file) return `${relative('.', file)}:${/:(\d+):\d+\)?$/.exec(frame)?.[1]}: ${message}`;
  }
  if (patchFiles.size > 0 && message.includes('does not link'))
    return `${[...patchFiles.values()].join(', ')}: ${message}`;
  if (patchFiles.size === 0 || error instanceof InputError) return null;
  const where = /at (?:\w+\.)?(\w+)/.exec(frames[0] ?? '')?.[1] ?? 'the kernel';
  return `${[...patchFiles.values()].join(', ')}: with this patch, ${where} failed: ${message}`;
}

/** The text of an entry in a patch's file: from its name, with the comment above, to the brace that closes it. */
export function patchSource(patch: string, unit: string, name: string, compiled: string): Source {
  const file = patchFiles.get(patch) ?? patch;
  const lines = patchFiles.has(patch) ? decodeText(readFileSync(file), file).split(/\r?\n/) : [];
  const member = name.replace(`${patch.toLowerCase().replaceAll('-', '_')}_`, '');
  const at = lines.findIndex((line) =>
    new RegExp(`(^\\s*|\\{ ?)\\*?(${name}|${member})\\s*(:|\\(.*\\{|\\($)`).test(line),
  );
  if (at < 0) return { unit, name, file, line: 1, text: compiled };
  const indent = lines[at].search(/\S/);
  const end = /[{(]\s*$/.test(lines[at])
    ? lines.findIndex((line, i) => i > at && line.search(/\S/) === indent && /^\s*\}/.test(line))
    : at;
  const start = /^\s*\/\*\*.*\*\/\s*$/.test(lines[at - 1] ?? '') ? at - 1 : at;
  return {
    unit,
    name,
    file,
    line: start + 1,
    text: lines
      .slice(start, Math.max(at, end) + 1)
      .map((line) => line.slice(indent))
      .join('\n'),
  };
}
