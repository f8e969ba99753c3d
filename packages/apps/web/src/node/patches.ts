// Users' patches in the workbench: their code for the worker, their stages, and their source. Files go by their names alone.

import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { basename, relative, resolve } from 'node:path';
import { findStage, kernelFor, stagesWith } from '@lab/emulator';
import { compilePatch, type Modules, patchFiles } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import type { Source } from '@lab/inspect';
import { patchSource } from '@lab/inspect/node';
import { run, type Scenario } from '@lab/scenario';

/** Node's globals. The compiler marks each use of one, since only it knows them from a patch's own names. */
const NODE_GLOBALS = ['process', 'Buffer', 'global', '__dirname', '__filename', 'setImmediate'];
const MARK = '__node_';

/** Enough to open a connection and move some data, and too few to keep the user waiting. */
const TRIAL_STEPS = 20_000;

interface Line {
  code: string;
  /** As `file:line`; empty for the compiler's own. */
  origin: string;
}

async function compileForWorker(file: string, modules: Modules): Promise<Line[]> {
  const { outputFiles = [], metafile } = await compilePatch(file, modules, {
    outfile: 'patch.js',
    format: 'iife',
    platform: 'browser',
    sourcemap: 'external',
    metafile: true,
    define: Object.fromEntries(NODE_GLOBALS.map((name) => [name, MARK + name])),
    logOverride: { 'empty-import-meta': 'error' },
  });
  const [map, script] = outputFiles.map(({ text }) => text);
  const mapping = new SourceMap(JSON.parse(map) as SourceMapPayload);
  // The compiler writes the path of each file in a comment, and as the name of its wrapper if it needs one.
  const withoutPaths = Object.keys(metafile?.inputs ?? {}).reduce(
    (text, path) => text.replaceAll(`// ${path}\n`, '\n').replaceAll(`${JSON.stringify(path)}(`, '"module"('),
    script,
  );
  return withoutPaths.split('\n').map((code, index) => {
    const found = mapping.findEntry(index, Infinity) as Partial<SourceMapping>;
    const { generatedLine, originalSource = '', originalLine = 0 } = found;
    const place = `${decodeURIComponent(originalSource)}:${originalLine + 1}`;
    const needed = new RegExp(`\\b${MARK}(\\w+)`).exec(code)?.[1];
    if (needed && !script.includes(`typeof ${MARK}${needed}`))
      throw new InputError(
        `${relative('.', resolve(place))}: ${needed} needs Node, and the workbench runs in a browser`,
      );
    const isTheirs = generatedLine === index && !originalSource.startsWith('running:');
    return { code, origin: isTheirs ? basename(place) : '' };
  });
}

export async function patchLines(modules: Modules): Promise<Line[]> {
  const lines: Line[] = [];
  for (const file of patchFiles.values()) lines.push(...(await compileForWorker(file, modules)));
  return lines;
}

/** The worker's script with the patches after it, and where their lines come from, by line of the script. */
export function withPatches(
  worker: string,
  lines: Line[],
): { worker: string; origins: Record<number, string> } {
  const first = worker.split(/\r\n|[\n\r\u2028\u2029]/).length + 1;
  return {
    worker: [worker, ...lines.map(({ code }) => code)].join('\n'),
    origins: Object.fromEntries(
      lines.flatMap(({ origin }, index) => (origin ? [[first + index, origin]] : [])),
    ),
  };
}

/** Each patch on its own stage; then all together, as other commands stack them. */
export function patchedStages(): string[] {
  const names = [...patchFiles.keys()];
  const stacks = [...names.map((name) => [name]), ...(names.length > 1 ? [names] : [])];
  return stacks.map((stack) => findStage(stagesWith(undefined, stack)).name);
}

/** Starts a run, so that a patch that throws at once is refused here, and not first in front of a class. */
export function tryOut(stage: string, scenario: Scenario): void {
  try {
    run(scenario, { stage, trace: false, limits: { steps: TRIAL_STEPS } });
  } catch (error) {
    if (!(error instanceof InputError && error.message.includes('is over the limit'))) throw error;
  }
}

export function patchedSources(stages: string[]): Source[] {
  const sources = new Map<string, Source>();
  const images = stages
    .map((stage) => kernelFor(stage, true).image)
    .flatMap((image) => (image.library ? [image, image.library.image] : image));
  for (const [name, versions] of images.flatMap(({ definitions }) => [...definitions])) {
    for (const { design, unit, value } of versions) {
      if (!design.overrides || !patchFiles.has(design.name)) continue;
      const source = patchSource(design.name, unit, name, typeof value === 'function' ? String(value) : '');
      sources.set(`${unit} ${name}`, { ...source, file: basename(source.file) });
    }
  }
  return [...sources.values()];
}
