// The editor of patches and their compiler. This file is light: view/ and typescript/ are packed, and load on first use.

import { compiler, editors, typeService } from './loading.ts';
import type { Compiled, Editor, EditorOptions, Files } from './types.ts';

export type { Compiled, Editor, EditorOptions, Files, Mistake, Module } from './types.ts';

/**
 * Strips the types without checking them, as the command does. A file that is not TypeScript exports its text as its
 * default. In the `guarded` files, the body of every loop starts with a call of `__loop()`.
 */
export const compile = async (files: Files, guarded: string[]): Promise<Compiled> =>
  (await compiler()).compile(files, guarded);

/** The editor fills its parent, which must have a height. It can be used at once, and the types follow. */
export async function mountEditor(parent: HTMLElement, options: EditorOptions): Promise<Editor> {
  const { FilesEditor } = await editors();
  return new FilesEditor(parent, options, typeService());
}
