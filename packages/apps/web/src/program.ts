// Code that a user has typed, as the page hands it to a worker. The page's policy forbids eval, so the code becomes the
// end of the worker's own script.

import type { Files, Module } from './editor/types.ts';

export const PATCH_FILE = 'patch.ts';
/** The files of the lab itself have this before their names, since a student may have changed the copies. */
export const KIT = 'kit/';
/** The global symbol under which the script leaves its modules. */
export const PROGRAM = 'mptcp-lab program';

export interface Program {
  /** The user's texts. */
  files: Files;
  script: string;
  /** For each line of the script, where it comes from, such as `patch.ts:12`. Empty if it is not the user's. */
  origins: string[];
}

/** What ended a run of a patch. */
export interface Trouble {
  /** It begins with the patch's file and line, if those are known. */
  message: string;
  /** Innermost first. */
  stack: string[];
}

export function programOf(files: Files, modules: Record<string, Module>): Program {
  const lines: [code: string, origin?: string][] = [[`;globalThis[Symbol.for('${PROGRAM}')] = {`]];
  for (const [file, { code, lines: sourceLines }] of Object.entries(modules)) {
    const originOf = (index: number): string =>
      sourceLines[index] && !file.startsWith(KIT) ? `${file}:${sourceLines[index]}` : '';
    lines.push([`${JSON.stringify(file)}: (exports, require, __loop) => { 'use strict'; {`]);
    for (const [index, line] of code.split('\n').entries()) lines.push([line, originOf(index)]);
    lines.push(['} },']);
  }
  lines.push(['};']);
  return {
    files,
    script: lines.map(([code]) => code).join('\n'),
    origins: lines.map(([, origin = '']) => origin),
  };
}

/** The place that a message or a line of a stack names. */
export function placeIn(text: string): { file: string; line: number } | null {
  const [, file, line] = /^([\w.-]+\.ts):(\d+): /.exec(text) ?? /\(([\w.-]+\.ts):(\d+)\)$/.exec(text) ?? [];
  return file ? { file, line: Number(line) } : null;
}
