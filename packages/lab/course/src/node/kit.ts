// A kit is a folder of labs. Each has a handout, a solution and its checks, and perhaps hidden checks, answers and
// scenarios. In a students' kit, the starter takes the solution's place.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeText, InputError, unknownName } from '@lab/input';
import { describeFailure } from '@lab/input/node';
import { newestEdition } from '../marks.ts';

export interface CourseLab {
  name: string;
  number: number;
  title: string;
  summary: string;
  folder: string;
}

export const BUILT_IN = 'packages/lab/course/labs';
const PARTS = ['handout.md', 'solution.ts', 'checks.ts'];
const LARGEST_FILE = 1_000_000;

/** The checkout or the installed package: both have the labs in the same place. */
export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, BUILT_IN)) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** A text file, however it was saved. A pipe or a device is refused, since it need have no end. */
export function readText(file: string, shownAs = file): string {
  let bytes: Uint8Array;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) throw new InputError(`${shownAs}: no such file`);
    if (stats.size > LARGEST_FILE) throw new InputError(`${shownAs}: it has over 1 MB`);
    bytes = readFileSync(file);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${shownAs}: cannot read it: ${describeFailure(error)}`);
  }
  try {
    return decodeText(bytes, shownAs).replace(/\r\n?/g, '\n');
  } catch {
    throw new InputError(`${shownAs}: this is not a text file`);
  }
}

function readLab(kit: string, name: string): CourseLab {
  const folder = join(kit, name);
  const has = (part: string): boolean => existsSync(join(folder, part));
  const missing = PARTS.find((part) => !has(part) && !(part === 'solution.ts' && has('starter.ts')));
  if (missing) throw new InputError(`${folder}: this lab has no ${missing}`);
  const handout = join(folder, 'handout.md');
  const [heading, summary = ''] = readText(handout)
    .trim()
    .split(/\n\s*\n/);
  const [, number, title] = /^# Lab (\d+): (.+)/.exec(heading) ?? [];
  if (!title) throw new InputError(`${handout}:1: expected a heading such as "# Lab 1: Sockets"`);
  return {
    name,
    number: Number(number),
    title: title.trim(),
    summary: summary.replace(/\s+/g, ' '),
    folder: resolve(folder),
  };
}

/** The labs, in the order of their numbers. */
export function readKit(kit = join(packageRoot(), BUILT_IN)): CourseLab[] {
  const isLab = (folder: string): boolean => PARTS.some((part) => existsSync(join(folder, part)));
  let names: string[];
  try {
    names = readdirSync(kit).filter((name) => isLab(join(kit, name)));
  } catch (error) {
    throw new InputError(`${kit}: cannot read this kit: ${describeFailure(error)}`);
  }
  if (names.length === 0) {
    const hint = isLab(kit) ? 'this is one lab; name the folder that holds it' : '`lab export` makes one';
    throw new InputError(`${kit}: expected a folder of labs; ${hint}`);
  }
  return names.map((name) => readLab(kit, name)).sort((a, b) => a.number - b.number);
}

export const editionOf = ({ folder }: Pick<CourseLab, 'folder'>): number =>
  newestEdition(readText(join(folder, 'checks.ts')));

export function findLab(labs: CourseLab[], name: string): CourseLab {
  const found = labs.find((lab) => lab.name === name);
  if (found) return found;
  const names = labs.map((lab) => lab.name);
  throw new InputError(unknownName('lab', name, names));
}
