// Sums up how two traces differ. It counts what each does and compares the counts, so it needs no alignment: a
// function that has moved to another caller, task or time is still found.

import { isReal } from '../align/names.ts';
import { type EventType, NO_PARENT } from '../recorder.ts';
import type { Trace } from '../trace.ts';
import { findInCalls } from './calls.ts';
import { Census, type Site, sitesOf } from './census.ts';
import type { Change, ChangePlace, Finding } from './change.ts';
import { findInEvents } from './events.ts';

export interface StatTotal {
  name: string;
  before: number;
  after: number;
}

export interface DiffStat {
  /** What each side has of calls, calls through a pointer and so on. What neither has is left out. */
  totals: StatTotal[];
  /** Within each kind, the most telling come first. */
  changes: Change[];
}

function totalsOf(all: Census): StatTotal[] {
  const of = (type: EventType): Census => all.ofType(type);
  const parts = {
    calls: of('call'),
    'through a pointer': all.where(({ via }) => via !== ''),
    'tests for MPTCP': of('branch'),
    'locks taken': of('lock'),
    'skbs queued': of('enqueue'),
    'packets sent': all.where(({ event }) => event.type === 'packet' && event.direction === 'out'),
  };
  return Object.entries(parts)
    .filter(([, { sites }]) => sites.length > 0)
    .map(([name, { counts }]) => ({ name, before: counts[0], after: counts[1] }));
}

function placeOf({ recorder }: Trace, { side, event }: Site, isCommon: (fn: string) => boolean): ChangePlace {
  let call = recorder.idOf(event.parent ?? event.id);
  while (event.parent !== null && !isCommon(recorder.nameOf(call)) && recorder.parentOf(call) !== NO_PARENT)
    call = recorder.parentOf(call);
  const within = recorder.typeOf(call) === 'call' ? recorder.nameOf(call) : '';
  return { side, event: event.id, host: event.host, within };
}

const size = ({ census: { counts } }: Finding): number => Math.max(...counts);

export function statOfTraces(a: Trace, b: Trace): DiffStat {
  const traces = [a, b];
  const all = new Census(traces.flatMap((trace, side) => sitesOf(trace, side, isReal(a) !== isReal(b))));
  const calls = all.ofType('call');
  const symbols = calls.by(({ event }) => (event.type === 'call' ? event.fn : ''));
  const isCommon = (fn: string): boolean => symbols.get(fn)?.isOnBothSides ?? false;
  const findings = [...findInCalls(calls), ...findInEvents(all)];
  const changes = findings
    .sort((x, y) => y.weight - x.weight || size(y) - size(x))
    .map(({ kind, text, names, from = [], to = [], census: { counts }, site }): Change => {
      const place = placeOf(traces[site.side], site, isCommon);
      return { kind, text, names, from, to, before: counts[0], after: counts[1], place };
    });
  return { totals: totalsOf(all), changes };
}
