// A trace as Chrome's trace-event JSON, which Perfetto opens: a process for each host, a thread for each task and
// context, a slice for each call and an instant for each other event.

import { describeEvent, eventAt, type TraceEvent } from '../events.ts';
import { lastEventIn } from '../graph.ts';
import { NO_PARENT, type Place, type Recorder, threadName } from '../recorder.ts';
import type { Trace } from '../trace.ts';

const LONGEST_TICK = 1000;

/** What happens in one place, in order. A call is there twice, for its beginning and its end. */
interface Track {
  ids: number[];
  /** Nanoseconds. */
  times: number[];
  /** The last time that was given out. */
  clock: { now: number };
}

/**
 * Virtual time stands still within a call, and a slice without width cannot be seen. So the events of one instant are
 * spread out a tick apart, and the tick is short enough that they end before the next instant.
 */
function tickAt(recorder: Recorder, ids: Int32Array, start: number): number {
  const time = recorder.timeOf(ids[start]);
  let end = start + 1;
  while (end < ids.length && recorder.timeOf(ids[end]) === time) end++;
  const room = end < ids.length ? recorder.timeOf(ids[end]) - time : Infinity;
  return Math.max(1, Math.min(LONGEST_TICK, Math.floor(room / (4 * (end - start)))));
}

/** The keys of an event that its name, its track or its place in that says already. */
const SAID = new Set(['type', 'parent', 'host', 'context', 'task', 'source', 'fn']);

/**
 * As members of a JSON object. A slice's end repeats these: Chrome's DevTools finds its beginning by name and category,
 * speedscope by arguments too.
 */
function labelsOf(event: TraceEvent): string {
  const args: Record<string, unknown> = {};
  for (const key in event) if (!SAID.has(key)) args[key] = event[key as keyof TraceEvent];
  return `"name":${JSON.stringify(describeEvent(event))},"cat":"${event.type}","args":${JSON.stringify(args)}`;
}

function tracksOf({ recorder, ids }: Trace, parents: Int32Array): Map<Place, Track> {
  const last = lastEventIn(ids, parents);
  const tracks = new Map<Place, Track>();
  const clocks = new Map<string, Track['clock']>();
  let tick = 1;

  function newTrack(place: Place): Track {
    // Emulated events happen one after another, and a real kernel's tasks side by side.
    const owner = place.source ? place.task : '';
    const track = { ids: [], times: [], clock: clocks.get(owner) ?? { now: -Infinity } };
    clocks.set(owner, track.clock);
    tracks.set(place, track);
    return track;
  }

  function stamp(id: number, time: number): void {
    const { ids, times, clock } = tracks.get(recorder.placeOf(id)) ?? newTrack(recorder.placeOf(id));
    clock.now = Math.max(Math.round(time), clock.now + (recorder.durationOf(id) === undefined ? tick : 1));
    ids.push(id);
    times.push(clock.now);
  }

  for (const [index, id] of ids.entries()) {
    const time = recorder.timeOf(id);
    if (index === 0 || time !== recorder.timeOf(ids[index - 1])) tick = tickAt(recorder, ids, index);
    stamp(id, time);
    const innermost = recorder.typeOf(id) === 'call' ? id : parents[id];
    for (let up = innermost; up !== NO_PARENT && last[up] === id; up = parents[up])
      stamp(up, recorder.timeOf(up) + (recorder.durationOf(up) ?? 0));
  }
  return tracks;
}

/** One track comes after the other, since Chrome's DevTools pairs beginnings with ends on one stack for them all. */
function* traceEvents(trace: Trace): Generator<string> {
  const { recorder } = trace;
  const parents = trace.parents();
  /** The labels of the slices that have begun and not ended. */
  const open = new Map<number, string>();
  const pids = new Map<string, number>();
  const metadata = { ph: 'M', cat: '__metadata', ts: 0 };
  let serial = 0;

  for (const [place, { ids, times }] of tracksOf(trace, parents)) {
    let pid = pids.get(place.host);
    if (pid === undefined) {
      pids.set(place.host, (pid = ++serial));
      yield JSON.stringify({ ...metadata, name: 'process_name', pid, args: { name: place.host } });
    }
    const tid = ++serial;
    yield JSON.stringify({ ...metadata, name: 'thread_name', pid, tid, args: { name: threadName(place) } });

    for (const [index, id] of ids.entries()) {
      const labels = open.get(id) ?? labelsOf(eventAt(recorder, id, parents[id]));
      const phase = recorder.typeOf(id) !== 'call' ? '"i","s":"t"' : open.delete(id) ? '"E"' : '"B"';
      if (phase === '"B"') open.set(id, labels);
      yield `{"ph":${phase},${labels},"pid":${pid},"tid":${tid},"ts":${times[index] / 1000}}`;
    }
  }
}

/** The lines of the file. */
export function* formatPerfetto(trace: Trace): Generator<string> {
  yield '{"displayTimeUnit":"ns","traceEvents":[';
  let previous: string | undefined;
  for (const event of traceEvents(trace)) {
    if (previous) yield `${previous},`;
    previous = event;
  }
  if (previous) yield previous;
  yield ']}';
}
