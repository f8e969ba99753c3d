// What the command `show` prints of a name, for those who work in the page alone.

import { findStage, holderOf, kernelFor, membersOf } from '@lab/emulator';
import { InputError } from '@lab/input';
import {
  bodyOf,
  type Helper,
  listFunction,
  lookUp,
  type Source,
  startPatch,
  structureOf,
} from '@lab/inspect';
import { type Bench, finderOf } from './bench.ts';

export interface Entry {
  name: string;
  stage: string;
  isFunction: boolean;
  sections: { heading: string; lines: { margin: string; text: string }[] }[];
}

export interface LookupQueries {
  /** `helpers` is their JSON, which the page keeps packed. */
  lookUp(name: string, stage: string, helpers: string): Entry;
  /** The text of a patch that has a function's body. */
  startPatch(fn: string, stage: string): string;
}

type Section = Entry['sections'][number];

const listed = (title: string, { file, line, text }: Pick<Source, 'file' | 'line' | 'text'>): Section => ({
  heading: `${title}, in ${file.replace(/^packages\/linux\//, '')}`,
  lines: text.split('\n').map((code, index) => ({ margin: String(line + index), text: code })),
});

const paired = (heading: string, pairs: Record<string, string>): Section => ({
  heading,
  lines: Object.entries(pairs).map(([margin, text]) => ({ margin, text })),
});

export const lookupQueries = (bench: Bench): LookupQueries => ({
  lookUp(asked, stage, helpers) {
    const { sources } = bench.embedded;
    const kernel = kernelFor(stage, true);
    const patches = findStage(stage).patches.map(({ name }) => name);
    const found = lookUp(asked, kernel, { sources, helpers: JSON.parse(helpers) as Helper[], patches });
    const { name } = found;
    const k = holderOf(kernel, name);

    function sections(): Section[] {
      switch (found.kind) {
        case 'function': {
          const { status, parts } = listFunction(name, k, undefined, finderOf(bench));
          const lines = bodyOf(name, parts).map(({ design, depth, text }) => ({
            margin: design,
            text: '    │ '.repeat(depth) + text,
          }));
          return [{ heading: `${name} in ${stage}: ${status}`, lines }];
        }
        case 'table':
          return [paired(`The table ${name} in ${stage}`, membersOf(k, name))];
        case 'structure': {
          const { source, added } = structureOf(name, k, sources);
          return [
            listed(`struct ${name}`, source),
            ...added.map(({ design, members }) => ({
              heading: `Added by ${design}`,
              lines: members.map((text) => ({ margin: '', text })),
            })),
          ];
        }
        case 'helper':
          return [
            paired(`What ${name} points to in each table`, found.targets),
            ...found.helpers.map((helper) => listed(helper.owner ? `${helper.owner}.${name}` : name, helper)),
          ].filter(({ lines }) => lines.length > 0);
        case 'stage':
          throw new InputError(
            `${name} is a stage; pick it in the menus above the trees to see what it changes`,
          );
      }
    }
    return { name, stage, isFunction: found.kind === 'function', sections: sections() };
  },

  startPatch: (fn, stage) => startPatch(fn, kernelFor(stage, true), stage, finderOf(bench)),
});
