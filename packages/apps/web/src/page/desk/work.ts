// A piece of work: the files of a lab, or a patch of the user's own.

import type { Files } from '../../editor/types.ts';
import type { LabInPage } from '../../embedded.ts';
import { PATCH_FILE } from '../../program.ts';
import { unpack } from '../packed.ts';
import { read, storedIds, write } from './store.ts';

export const HANDOUT = 'README.md';
export const CHECKS = 'checks.ts';

export interface Work {
  /** A lab's name, or `patch/` and the time at which the patch was begun. */
  id: string;
  /** `given` is what the lab hands out. */
  lab?: LabInPage & { given: Files };
  files: Files;
  student: string;
}

const OWN = 'patch/';

const BLANK = `// A patch. Edit, in the Source tab, starts one from the body of any function.

import { definePatch } from 'mptcp-lab/kernel';

export default definePatch({
  name: 'mine',
  on: 'refactored',
  wraps: (k, prev) => ({
    tcp_send_delayed_ack(sk) {
      // To acknowledge at once, call k.tcp_send_ack(sk) instead.
      prev.tcp_send_delayed_ack(sk);
    },
  }),
});
`;

let lastBegun = 0;

export function newPatch(text = BLANK): Work {
  lastBegun = Math.max(lastBegun + 1, Date.now());
  return { id: `${OWN}${lastBegun}`, files: { [PATCH_FILE]: text }, student: '' };
}

export const ownIds = (): string[] => storedIds().filter((id) => id.startsWith(OWN));

export function ownPatch(id: string): Work | undefined {
  const stored = read(id);
  return stored?.files[PATCH_FILE] === undefined ? undefined : { id, ...stored };
}

export async function labWork(lab: LabInPage): Promise<Work> {
  const given = (JSON.parse(await unpack('labs')) as Record<string, Files>)[lab.name];
  const stored = read(lab.name);
  const files = Object.fromEntries(Object.entries(given).filter(([name]) => name !== HANDOUT));
  return {
    id: lab.name,
    lab: { ...lab, given },
    files: { ...files, ...stored?.files },
    student: stored?.student ?? '',
  };
}

export const changedFiles = ({ lab, files }: Work): Files =>
  Object.fromEntries(Object.entries(files).filter(([name, text]) => text !== lab?.given[name]));

/** False if the browser does not keep it. */
export const keep = (work: Work): boolean =>
  write(work.id, { files: changedFiles(work), student: work.student });

export const canEdit = ({ lab }: Work, file: string): boolean => !lab || file !== CHECKS;

export const editableFiles = (work: Work): Files =>
  Object.fromEntries(Object.entries(work.files).filter(([name]) => canEdit(work, name)));

/** A file, with those that it imports. */
export function importedFrom(entry: string, files: Files): Files {
  const reached = new Set([entry]);
  for (const file of reached)
    for (const other of Object.keys(files))
      if (files[file].includes(`./${other.replace(/\.ts$/, '')}`)) reached.add(other);
  return Object.fromEntries([...reached].map((file) => [file, files[file]]));
}

/** For a menu. The patch need not even parse. */
export function titleOf({ id, files }: Work): string {
  const name = /\bname:\s*['"]([\w-]{1,40})/.exec(files[PATCH_FILE])?.[1] ?? 'a patch';
  const begun = new Date(Number(id.slice(OWN.length)));
  return `${name}, of ${begun.toLocaleString(undefined, { dateStyle: 'short', timeStyle: 'short' })}`;
}
