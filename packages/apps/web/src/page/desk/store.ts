// The user's work in the browser's storage: one record for each lab that is begun, and for each patch.

import type { Files } from '../../editor/types.ts';

const PREFIX = 'mptcp-lab work ';
const VERSION = 1;

export interface Stored {
  /** Of a lab, only those that differ from what it hands out. */
  files: Files;
  student: string;
}

/** A browser may forbid storage, or have none left. */
function withStorage<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

function parse(json: string): Stored | undefined {
  const { version, files, student } = JSON.parse(json) as Stored & { version: unknown };
  const texts = [student, ...Object.values(files)];
  return version === VERSION && texts.every((text) => typeof text === 'string')
    ? { files, student }
    : undefined;
}

/** Null if there is none. Undefined if there is one that cannot be read, which must then be left as it is. */
export function read(id: string): Stored | null | undefined {
  const json = withStorage(() => localStorage.getItem(PREFIX + id));
  return json ? withStorage(() => parse(json)) : null;
}

/** False if it is not kept. */
export const write = (id: string, stored: Stored): boolean =>
  read(id) !== undefined &&
  withStorage(
    () => (localStorage.setItem(PREFIX + id, JSON.stringify({ version: VERSION, ...stored })), true),
  ) === true;

export const remove = (id: string): void => withStorage(() => localStorage.removeItem(PREFIX + id));

export const storedIds = (): string[] =>
  (withStorage(() => Object.keys(localStorage)) ?? [])
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => key.slice(PREFIX.length))
    .sort();

/** Hears of work that another tab has changed. */
export const onChangeElsewhere = (listener: (id: string) => void): void =>
  addEventListener('storage', ({ key }) => key?.startsWith(PREFIX) && listener(key.slice(PREFIX.length)));

const LAST = 'mptcp-lab last work';

export const lastOpened = {
  get id(): string | undefined {
    return withStorage(() => localStorage.getItem(LAST)) ?? undefined;
  },
  note: (id: string): void => withStorage(() => localStorage.setItem(LAST, id)),
};

const RUNNING = 'mptcp-lab running';

/** A patch can fill the memory faster than it can be stopped. After such a crash, a reload must not run it again. */
export const running = {
  get isNoted(): boolean {
    return withStorage(() => sessionStorage.getItem(RUNNING)) === 'true';
  },
  note: (isRunning: boolean): void => withStorage(() => sessionStorage.setItem(RUNNING, String(isRunning))),
};
