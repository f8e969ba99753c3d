// Loads a patch from a user's TypeScript, and blames its errors on its lines.

import { existsSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decodeText, InputError } from '@lab/input';
import { inputFiles, readUpTo } from '@lab/input/node';
import type { BuildFailure, BuildOptions, BuildResult, Plugin } from 'esbuild';
import { RUNNING_MODULES, userPatches } from '../linking/patches.ts';
import { type Modules, offerModules, runningModules } from './running-modules.ts';

const LARGEST_SOURCE = 20_000_000;

/** The file of each loaded patch, by the patch's name. */
export const patchFiles = new Map<string, string>();
/** Those that are loaded or loading, and the files that they import. */
const sourceFiles = new Set<string>();

/** Reads a patch's files, within a bound, and notes which they are. */
const readSources: Plugin = {
  name: 'read-sources',
  setup(builder): void {
    builder.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
      inputFiles.add(path);
      const isText = /\.(pkt|ya?ml)$/.test(path);
      if (!isText && !/\.[cm]?[jt]s$/.test(path)) return undefined;
      sourceFiles.add(path);
      const bytes = readUpTo(path, LARGEST_SOURCE);
      if (bytes.length > LARGEST_SOURCE)
        return { errors: [{ text: `${path} has over ${LARGEST_SOURCE / 1e6} MB` }] };
      return { contents: decodeText(bytes, path), loader: isText ? 'text' : 'ts' };
    });
  },
};

/** Bundles a patch with what it imports. */
export async function compilePatch(
  file: string,
  modules: Modules,
  options: BuildOptions,
): Promise<BuildResult> {
  const { build } = await import('esbuild');
  try {
    const common = { bundle: true, write: false, logLevel: 'silent' } as const;
    return await build({
      ...common,
      ...options,
      entryPoints: [resolve(file)],
      plugins: [runningModules(modules, RUNNING_MODULES), readSources],
    });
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
export async function loadPatch(file: string, modules: Modules): Promise<string> {
  if (!existsSync(file) || !statSync(file).isFile()) throw new InputError(`${file}: no such file`);
  offerModules(modules, RUNNING_MODULES);
  const folder = mkdtempSync(join(tmpdir(), 'mptcp-lab-'));
  try {
    const compiled = join(folder, 'patch.mjs');
    const options = { outfile: compiled, format: 'esm', platform: 'node', sourcemap: 'inline' } as const;
    const { outputFiles = [] } = await compilePatch(file, modules, options);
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
