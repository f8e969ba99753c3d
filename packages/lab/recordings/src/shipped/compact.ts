// The text in which a recording is shipped. A line is a call: how many calls back its caller is, or 0, and its function.
// A line with an @ says who runs the calls after it, and from when: a number for that thread, the microseconds, the
// host, the context and the task.

import { type Context, NO_PARENT, type Place, Recorder, type Trace } from '@lab/trace';
import { traceOn } from '../import.ts';

/** For a trace that has only calls, and all of its recorder's. */
export function compact(trace: Trace): string {
  const { recorder } = trace;
  const lines: string[] = [];
  for (let id = 0; id < recorder.length; id++) {
    const [place, parent] = [recorder.placeOf(id), recorder.parentOf(id)];
    if (parent === NO_PARENT || place !== recorder.placeOf(id - 1)) {
      const time = Math.round(recorder.timeOf(id) / 1000);
      lines.push(`@ ${recorder.places.indexOf(place)} ${time} ${place.host} ${place.context} ${place.task}`);
    }
    lines.push(`${parent === NO_PARENT ? 0 : id - parent} ${recorder.nameOf(id)}`);
  }
  return lines.join('\n');
}

export function expand(text: string): Trace {
  const recorder = new Recorder();
  const places: Place[] = [];
  for (const line of text.split('\n')) {
    const [back, ...words] = line.split(' ');
    if (back === '@') {
      const [thread, time, host, context, task] = words;
      places[Number(thread)] ??= { host, context: context as Context, task, source: 'ftrace' };
      recorder.switchTo(places[Number(thread)], Number(time) * 1000, NO_PARENT);
    } else {
      recorder.parent = back === '0' ? NO_PARENT : recorder.length - Number(back);
      recorder.record('call', words[0]);
    }
  }
  return traceOn(recorder);
}
