// Loads a student's compiled patch together with the kit's checks, and blames its errors on the student's lines.

import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Modules, offerModules } from '@lab/emulator/node';
import { explainError } from '../checks/blame.ts';
import type { Entries, Examined } from '../checks/examine.ts';

export interface Compiled {
  /** The student's. */
  folder: string;
  /** patch.ts, and what it imports. */
  files: string[];
  /** The two bundles. */
  patch: string;
  checks: string;
}

interface Checks {
  take(modules: Modules): Omit<Entries, 'loadPatch'>;
}

interface AroundPatch {
  /** The checks are in memory, and none of the student's code has run. */
  before?(): void;
  /** The patch is loaded, and no check is defined. */
  after?(): void;
}

/** Names the global from which a patch's bundle takes its imports. */
export const PATCH_MODULES_KEY = 'mptcp-lab modules for a submission';

const DENIED = `(Code that is being graded may use no files, processes or workers. --no-confine allows them.)`;

export class Submission implements Examined {
  constructor(
    private readonly compiled: Compiled,
    private readonly around: AroundPatch = {},
  ) {}

  async load(modules: Modules): Promise<Entries> {
    const forChecks = { ...modules };
    const checks = ((await import(pathToFileURL(this.compiled.checks).href)) as Checks).take(forChecks);
    // The patch gets copies, and not the checks' chai.
    const forPatch = Object.entries(modules).filter(([name]) => name !== 'chai');
    offerModules(Object.fromEntries(forPatch.map(([name, all]) => [name, { ...all }])), PATCH_MODULES_KEY);
    this.around.before?.();
    const loadPatch = async (): Promise<object> => {
      forChecks.patch = (await import(pathToFileURL(this.compiled.patch).href)) as object;
      this.around.after?.();
      return forChecks.patch;
    };
    return { ...checks, loadPatch };
  }

  explain(error: unknown): string {
    const { folder, files } = this.compiled;
    const text = explainError(error, (frame) => {
      const file = files.find((path) =>
        [path, pathToFileURL(path).href].some((form) => frame.includes(`${form}:`)),
      );
      return file && `${relative(folder, file)}:${/:(\d+):\d+\)?$/.exec(frame)?.[1]}`;
    });
    return (error as NodeJS.ErrnoException | null)?.code === 'ERR_ACCESS_DENIED'
      ? `${text}\n${DENIED}`
      : text;
  }
}
