// Two tasks may have one name, and JSON Lines gives only the name. A call that starts while another of that name is
// open gets a place of its own.

import { Column, NO_PARENT, type Recorder } from '../recorder.ts';
import { MOST_TASKS, tooManyTasks } from './bounds.ts';

export function separateNamesakes(recorder: Recorder, ids: Int32Array): void {
  const last = new Int32Array(recorder.length);
  for (const id of ids.toReversed()) {
    last[id] ||= id;
    if (recorder.parentOf(id) !== NO_PARENT) last[recorder.parentOf(id)] ||= last[id];
  }
  const origins = recorder.places.map((_, place) => place);
  /** For each place in the file, those of its namesakes that have no call open. */
  const idle = origins.map((place) => [place]);
  /** The place that becomes idle after an event. */
  const busyUntil = new Map<number, number>();

  function namesakeOf(origin: number): number {
    if (recorder.places.length >= MOST_TASKS) throw tooManyTasks();
    origins.push(origin);
    return recorder.places.push({ ...recorder.places[origin] }) - 1;
  }

  for (const id of ids) {
    const [origin, parent] = [recorder.word(id, Column.place), recorder.parentOf(id)];
    const place =
      parent === NO_PARENT ? (idle[origin].pop() ?? namesakeOf(origin)) : recorder.word(parent, Column.place);
    if (origins[place] === origin) recorder.amend(id, Column.place, place);
    if (parent === NO_PARENT) busyUntil.set(last[id], place);

    const freed = busyUntil.get(id);
    if (freed === undefined) continue;
    busyUntil.delete(id);
    idle[origins[freed]].push(freed);
  }
}
