// From the desk's files to a program for a worker.

import { compile, type Files, type Module } from '../../editor/index.ts';
import { KIT, PATCH_FILE, type Program, programOf } from '../../program.ts';
import { editableFiles, HANDOUT, type Work } from './work.ts';

async function modulesOf(files: Files, guarded: string[]): Promise<Record<string, Module>> {
  const compiled = await compile(files, guarded);
  if ('modules' in compiled) return compiled.modules;
  const { file, line, message } = compiled.mistake;
  throw Object.assign(new Error(`${file}:${line}: ${message}`), { stack: '' });
}

/** With `checks`, it also has the lab's own files. */
export async function programFor(work: Work, { checks = false } = {}): Promise<Program> {
  const files = editableFiles(work);
  const modules = await modulesOf(files, Object.keys(files));
  const given = Object.entries((checks && work.lab?.given) || {});
  const kit = Object.fromEntries(given.filter(([name]) => name !== HANDOUT && name !== PATCH_FILE));
  for (const [name, module] of Object.entries(await modulesOf(kit, []))) modules[KIT + name] = module;
  return programOf(files, modules);
}
