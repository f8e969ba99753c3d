// Loads a student's patch together with the kit's checks, and blames its errors on the student's lines.

import { existsSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';

import { type Modules, offerModules, runningModules } from '@lab/emulator/node';
import { InputError } from '@lab/input';

import { build, type BuildFailure, type Plugin } from 'esbuild';
import { explainError, notAPatch } from '../checks/blame.ts';
import type { Entries, Examined } from '../checks/examine.ts';
import type { Paths } from '../grade.ts';
import { readText } from './kit.ts';

const MODULES = 'mptcp-lab modules for checks';

const entryFor = (hasHidden: boolean): string => `
  export const loadPatch = () => import('./patch.ts'), loadChecks = () => import('kit:checks.ts');
  ${hasHidden ? "export const loadHidden = () => import('kit:hidden.ts');" : ''}`;

export class Submission implements Examined {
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
          if (path.startsWith('kit:')) return { path: join(kit, path.slice('kit:'.length)) };
          return /^\.\/patch(\.[jt]s)?$/.test(path) && resolveDir === kit ? { path: patch } : undefined;
        });
        builder.onLoad({ filter: /\.([cm]?[jt]s|pkt|ya?ml)$/, namespace: 'file' }, ({ path }) => {
          const isKits =
            dirname(path) === kit && (kit !== this.folder || /^(checks|hidden)/.test(basename(path)));
          if (!isKits) this.files.add(path);
          try {
            return {
              contents: readText(path, relative(this.folder, path)),
              loader: /s$/.test(path) ? 'ts' : 'text',
            };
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
        stdin: {
          contents: entryFor(existsSync(join(dirname(this.checks), 'hidden.ts'))),
          resolveDir: dirname(this.checks),
        },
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
      if (/^No matching export in "patch.ts" for import "default"/.test(text)) throw notAPatch();
      const place = location ? `${location.file}:${location.line}` : 'patch.ts';
      const line = location ? `\n  ${location.lineText.trim().slice(0, 200)}` : '';
      throw new InputError(`${place}: ${text.replace('"running:', '"')}${line}`);
    }
  }

  async load(modules: Modules): Promise<Entries> {
    offerModules(modules, MODULES);
    return (await import(pathToFileURL(await this.compile(modules)).href)) as Entries;
  }

  explain(error: unknown): string {
    return explainError(error, (frame) => {
      const file = [...this.files].find((path) =>
        [path, pathToFileURL(path).href].some((form) => frame.includes(`${form}:`)),
      );
      return file && `${relative(this.folder, file)}:${/:(\d+):\d+\)?$/.exec(frame)?.[1]}`;
    });
  }
}
