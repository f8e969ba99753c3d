// A trace as lines in order of time, each nested in its call. Where a task wakes, the calls that it slept in are
// repeated as `resumed` lines, so that every line lies directly within its caller.

import { describeEvent, eventAt } from '../events.ts';
import { Column, NO_PARENT, type Place, type Recorder, threadName } from '../recorder.ts';
import type { Trace } from '../trace.ts';
import type { Outermost } from './alike.ts';
import { ourName } from './names.ts';
import { type Root, rootAt } from './packets.ts';
import type { Numbering } from './sequences.ts';

export interface Wording {
  /** Equal for lines that read the same. */
  text: number;
  /** Equal for lines that are counterparts, such as two calls of one function through different pointers. */
  key: number;
  isCall: boolean;
  resumed: boolean;
}

export class Outline {
  readonly recorder: Recorder;
  /** For each line: its event, the line after its last descendant, and what it says. */
  readonly events: number[] = [];
  readonly ends: number[] = [];
  readonly wordings: Wording[] = [];
  /** By the words of an event that its wording depends on. */
  private readonly known: Map<number, Wording>[] = [];

  constructor(
    trace: Trace,
    ids: Int32Array,
    private readonly numbering: Numbering,
    /** Whether a real kernel is compared with ours: functions then go by our names, and pointers do not count. */
    private readonly isMixed: boolean,
  ) {
    const recorder = (this.recorder = trace.recorder);
    const parents = trace.parents();
    const open: number[] = [];
    const closeUpTo = (call: number): void => {
      while (open.length > 0 && this.events[open[open.length - 1]] !== call)
        this.ends[open.pop() as number] = this.events.length;
    };
    let previous = -1;
    for (const id of ids) {
      // A call that is carried into a window shows only where it is resumed.
      if (id < recorder.first) continue;
      closeUpTo(previous >= 0 && goesOn(recorder, previous, id) ? parents[id] : NO_PARENT);
      if (open.length === 0) {
        const callers = [];
        for (let up = parents[id]; up !== NO_PARENT; up = parents[up]) callers.push(up);
        for (const caller of callers.reverse()) open.push(this.add(caller, true));
      }
      open.push(this.add((previous = id), false));
    }
    closeUpTo(NO_PARENT);
  }

  /** The lines directly within a line; or, within -1, the outermost. */
  childrenOf(line: number): number[] {
    const children = [];
    const end = line < 0 ? this.events.length : this.ends[line];
    for (let child = line + 1; child < end; child = this.ends[child]) children.push(child);
    return children;
  }

  /** Outermost lines can be counterparts if the same thread runs them. */
  root(line: number, withThread: boolean): Root {
    const place = this.recorder.placeOf(this.events[line]);
    const thread = withThread ? `${place.host} ${threadName(place)}` : place.context;
    return rootAt(this.recorder, this.events[line], `${thread} ${this.wordings[line].key}`);
  }

  /** An outermost line by what runs inside it. */
  outermost(line: number, withHost: boolean): Outermost {
    const { host } = this.recorder.placeOf(this.events[line]);
    return {
      key: `${withHost ? host : ''} ${this.root(line, false).name}`,
      functions: new Set(this.wordings.slice(line, this.ends[line]).map(({ key }) => key)),
    };
  }

  private add(id: number, resumed: boolean): number {
    this.wordings.push(this.wordingOf(id, resumed));
    this.ends.push(0);
    return this.events.push(id) - 1;
  }

  private wordingOf(id: number, resumed: boolean): Wording {
    const { recorder, numbering } = this;
    const type = recorder.typeOf(id);
    const isCall = type === 'call';
    const kind = isCall ? 0 : recorder.word(id, Column.kind);
    const flag = Number(type === 'branch' ? recorder.word(id, Column.value) === 1 : resumed);
    const signature = (kind * recorder.strings.length + recorder.word(id, Column.detail)) * 2 + flag;
    const known = (this.known[recorder.word(id, Column.name)] ??= new Map());
    let wording = known.get(signature);
    if (!wording) {
      const name = isCall && this.isMixed ? ourName(recorder.nameOf(id)) : recorder.nameOf(id);
      const key = `${resumed} ${type} ${type === 'packet' ? '' : name}`;
      const via = this.isMixed ? '' : recorder.detailOf(id);
      const text = `${key} ${isCall ? via : describeEvent(eventAt(recorder, id, NO_PARENT))}`;
      wording = { text: numbering.of(text), key: numbering.of(key), isCall, resumed };
      known.set(signature, wording);
    }
    return wording;
  }
}

/** On a real kernel time passes within a call, and an interrupt runs inside the call that it interrupts. */
function goesOn(recorder: Recorder, before: number, id: number): boolean {
  const [from, to]: Place[] = [recorder.placeOf(before), recorder.placeOf(id)];
  return from.source ? from.task === to.task : from === to && recorder.timeOf(before) === recorder.timeOf(id);
}
