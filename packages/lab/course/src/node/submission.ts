// Loads a student's patch together with the kit's checks, and blames its errors on the student's lines.

import { realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { userPatches } from '@lab/emulator';
import { type Modules, offerModules, runningModules } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import type { RunOptions } from '@lab/scenario';
import { build, type BuildFailure, type Plugin } from 'esbuild';
import type { Paths } from '../grade.ts';
import { readText } from './kit.ts';

interface Bundle {
  loadPatch(): Promise<{ default?: RunOptions['patch'] & { name?: string } }>;
  loadChecks(): Promise<unknown>;
}

const MODULES = 'mptcp-lab modules for checks';
const ENTRY = `export const loadPatch = () => import('./patch.ts'), loadChecks = () => import('kit:checks');`;

export class Submission {
  private readonly folder: string;
  private readonly checks: string;
  private readonly scratch: string;
  /** patch.ts, and what it imports. */
  private readonly files = new Set<string>();

  constructor({ checks, folder, scratch }: Paths) {
    // Stack frames have real paths.
    [this.checks, this.folder, this.scratch] = [checks, folder, scratch].map((path) => realpathSync(path));
  }

  /** The `./patch.ts` of the checks is the student's, wherever the folder lies. */
  private resolver(): Plugin {
    const patch = join(this.folder, 'patch.ts');
    const kit = dirname(this.checks);
    return {
      name: 'submission',
      setup: (builder) => {
        builder.onResolve({ filter: /./ }, ({ path, resolveDir }) => {
          if (path === 'kit:checks') return { path: this.checks };
          return /^\.\/patch(\.[jt]s)?$/.test(path) && resolveDir === kit ? { path: patch } : undefined;
        });
        builder.onLoad({ filter: /\.[cm]?[jt]s$/, namespace: 'file' }, ({ path }) => {
          const isKits = path === this.checks || (dirname(path) === kit && kit !== this.folder);
          if (!isKits) this.files.add(path);
          try {
            return { contents: readText(path, relative(this.folder, path)), loader: 'ts' };
          } catch (error) {
            return { errors: [{ text: (error as Error).message, detail: error }] };
          }
        });
      },
    };
  }

  private async compile(modules: Modules): Promise<string> {
    const outfile = join(this.scratch, 'checks.mjs');
    try {
      const { outputFiles } = await build({
        stdin: { contents: ENTRY, resolveDir: dirname(this.checks) },
        absWorkingDir: this.folder,
        outfile,
        bundle: true,
        write: false,
        format: 'esm',
        platform: 'node',
        sourcemap: 'inline',
        // The student's own settings have no say in a grade.
        tsconfigRaw: {},
        logLevel: 'silent',
        plugins: [runningModules(modules, MODULES), this.resolver()],
      });
      writeFileSync(outfile, outputFiles[0].text);
      return outfile;
    } catch (error) {
      const { errors: [first] = [] } = error as Partial<BuildFailure>;
      if (!first) throw error;
      const { text, location, detail } = first;
      if (detail instanceof InputError) throw detail;
      if (/^No matching export in "patch.ts" for import "default"/.test(text)) throw this.notAPatch();
      const place = location ? `${location.file}:${location.line}` : 'patch.ts';
      const line = location ? `\n  ${location.lineText.trim().slice(0, 200)}` : '';
      throw new InputError(`${place}: ${text.replace('"running:', '"')}${line}`);
    }
  }

  private notAPatch(): InputError {
    return new InputError('patch.ts: expected `export default definePatch({ name: ... })`');
  }

  /** Runs patch.ts, and returns what loads the checks. */
  async load(modules: Modules): Promise<() => Promise<unknown>> {
    offerModules(modules, MODULES);
    const bundle = (await import(pathToFileURL(await this.compile(modules)).href)) as Bundle;
    if (!userPatches.has((await bundle.loadPatch()).default?.name ?? '')) throw this.notAPatch();
    return bundle.loadChecks;
  }

  /** An error's message, behind the student's innermost line if it passed through one. Our frames are left out. */
  explain(error: unknown): string {
    const { name = '', message = String(error), stack = '' } = error instanceof Error ? error : {};
    const frames = stack.split('\n').filter((line) => /^\s+at /.test(line));
    const isFault = /^(Type|Range|Reference)Error$/.test(name);
    const text = isFault ? `${name}: ${message}` : message;
    for (const frame of frames) {
      const file = [...this.files].find((path) =>
        [path, pathToFileURL(path).href].some((form) => frame.includes(`${form}:`)),
      );
      if (file) return `${relative(this.folder, file)}:${/:(\d+):\d+\)?$/.exec(frame)?.[1]}: ${text}`;
    }
    const kernelFunction = frames.map((frame) => /at (?:\w+\.)?(\w+_\w+) /.exec(frame)?.[1]).find(Boolean);
    return isFault && kernelFunction ? `with your patch, ${kernelFunction} failed: ${text}` : text;
  }
}
