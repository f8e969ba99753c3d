// One host's objects at an event, as plain data.

import type { HostHistory, Journal, MinisockFacts, Sleeper, SockFacts } from '@lab/inspect';
import { Column, NO_PARENT, type Recorder, threadName } from '@lab/trace';

export interface SockPicture extends SockFacts {
  /** The task that owns it, and the task or context that holds its spinlock. */
  owner: string | null;
  spinlock: string | null;
}

export interface Picture {
  socks: SockPicture[];
  minisocks: MinisockFacts[];
  sleepers: Sleeper[];
  /** How many socks of all kinds are left out, on a host that has too many to draw. */
  omitted: number;
}

const MOST_SOCKS = 48;
const MOST_MINISOCKS = 16;

/** The sock or the skb that an event names, or else the innermost call around it that names one. */
export function subjectOf(recorder: Recorder, event: number, column: 'sock' | 'skb'): number | null {
  for (let id = event; id !== NO_PARENT; id = recorder.parentOf(id)) {
    const subject = recorder.word(id, Column[column]);
    if (subject > 0) return subject;
  }
  return null;
}

/** The page of socks that has the one in focus, and their metas. */
function pageOf(socks: SockFacts[], focus: number | null): SockFacts[] {
  const index = Math.max(
    0,
    socks.findIndex(({ id }) => id === focus),
  );
  const start = index - (index % MOST_SOCKS);
  const page = socks.slice(start, start + MOST_SOCKS);
  const metas = new Set(page.map(({ meta }) => meta));
  return [...socks.slice(0, start).filter(({ id }) => metas.has(id)), ...page];
}

export function pictureAt(journal: Journal, host: HostHistory, event: number, focus: number | null): Picture {
  const { recorder } = journal;
  const locks = host.locks.at(event);
  const holder = (sock: number, kind: string): string | null => {
    const taken = locks.find((id) => recorder.word(id, Column.sock) === sock && recorder.nameOf(id) === kind);
    return taken === undefined ? null : threadName(recorder.placeOf(taken));
  };
  const allSocks = host.socks.list.at(event);
  const allMinisocks = host.minisocks.list.at(event);
  const socks = pageOf(allSocks, focus).map((facts) => ({
    ...facts,
    owner: holder(facts.id, 'socket'),
    spinlock: holder(facts.id, 'spinlock'),
  }));
  const minisocks = allMinisocks.slice(-MOST_MINISOCKS);
  return {
    socks,
    minisocks,
    sleepers: host.sleepers.list.at(event),
    omitted: allSocks.length + allMinisocks.length - socks.length - minisocks.length,
  };
}
