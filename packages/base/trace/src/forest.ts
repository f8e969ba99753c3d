// Makes call trees of events. Equal subtrees are one object, so comparing two is one `===`, and a long trace is small.
// An event that is like an earlier one costs two look-ups, and makes no object.

import { describeEvent, eventAt } from './events.ts';
import { Column, NO_PARENT, type Recorder } from './recorder.ts';
import type { Tree } from './tree.ts';
import type { Signature } from './values.ts';

/** A tree without its children. */
export type Head = Pick<Tree, 'id' | 'text' | 'isCall' | 'via' | 'resumed' | 'values'>;

/** Small enough for V8 to keep it unboxed. */
const mix = (hash: number, word: number): number => Math.imul(hash ^ word ^ (hash >>> 15), 0x9e3779b1) >>> 2;

export class Forest {
  /** How many trees it remembers. */
  size = 0;
  private serial = 0;
  private readonly heads = new Map<string, Head>();
  private readonly trees = new Map<number, { head: Head; tree: Tree }[]>();

  head(text: string, isCall: boolean, via: string, resumed: boolean, values?: Signature): Head {
    const key = `${Number(isCall)}${Number(resumed)} ${via} ${text}${values ? JSON.stringify(values) : ''}`;
    let head = this.heads.get(key);
    if (!head) this.heads.set(key, (head = { id: this.serial++, text, isCall, via, resumed, values }));
    return head;
  }

  /** The tree whose children are those of `stack` from `first` up to `end`. */
  tree(head: Head, unfinished: boolean, stack: readonly Tree[], first: number, end: number): Tree {
    let hash = mix(1, head.id);
    for (let at = first; at < end; at++) hash = mix(hash, stack[at].id);
    const alike = this.trees.get(hash) ?? [];
    for (const known of alike) {
      const { children } = known.tree;
      if (known.head !== head || known.tree.unfinished !== unfinished || children.length !== end - first)
        continue;
      let same = 0;
      while (same < children.length && children[same] === stack[first + same]) same++;
      if (same === children.length) return known.tree;
    }
    const { text, isCall, via, resumed, values } = head;
    const tree = {
      id: this.serial++,
      text,
      isCall,
      via,
      resumed,
      values,
      unfinished,
      children: stack.slice(first, end),
    };
    this.trees.set(hash, [...alike, { head, tree }]);
    this.size++;
    return tree;
  }
}

/** The heads of one recording's events. It puts each kind of event into words only once. */
export class Heads {
  private readonly known = new Map<number, { kind: number; name: number; detail: number; head: Head }>();

  constructor(
    private readonly forest: Forest,
    private readonly recorder: Recorder,
    private readonly shows: { skbs: boolean; pointers: boolean; values?: boolean },
  ) {}

  of(id: number, resumed = false): Head {
    const { recorder } = this;
    const type = recorder.typeOf(id);
    const skb = this.shows.skbs && type !== 'call' ? recorder.word(id, Column.skb) : 0;
    // All that `describeEvent` reads.
    const taken = type === 'branch' && recorder.word(id, Column.value) === 1;
    const flags = (taken ? 1 : 0) + (recorder.word(id, Column.sock) > 0 ? 2 : 0) + (resumed ? 4 : 0);
    const kind = 8 * recorder.word(id, Column.kind) + flags;
    const name = recorder.word(id, Column.name);
    const detail = recorder.word(id, Column.detail);
    const hash = mix(mix(mix(1, kind), name), detail);
    let known = this.known.get(hash);
    if (!known || known.kind !== kind || known.name !== name || known.detail !== detail) {
      const text = describeEvent(eventAt(recorder, id, NO_PARENT));
      const via = type === 'call' && this.shows.pointers ? recorder.detailOf(id) : '';
      known = { kind, name, detail, head: this.forest.head(text, type === 'call', via, resumed) };
      this.known.set(hash, known);
    }
    const values = this.shows.values ? recorder.values?.calls.get(id) : undefined;
    if (values)
      return this.forest.head(known.head.text, true, known.head.via, resumed, {
        args: values.args,
        result: values.result,
      });
    return skb > 0 ? this.forest.head(`${known.head.text} [skb ${skb}]`, false, '', resumed) : known.head;
  }
}

/** Builds trees from the events of one thread of control, which come in order. */
export class TreeBuilder {
  /** The finished roots, and then the finished children of each open call. It is valid up to `end`. */
  private readonly stack: Tree[] = [];
  private end = 0;
  // Of each open call, outermost first. They are valid up to `depth`.
  private readonly ids: number[] = [];
  private readonly heads: Head[] = [];
  private readonly firstChildren: number[] = [];
  private depth = 0;

  constructor(private readonly forest: Forest) {}

  isOpen(id: number): boolean {
    for (let level = this.depth - 1; level >= 0; level--) if (this.ids[level] === id) return true;
    return id === NO_PARENT;
  }

  add(id: number, parent: number, head: Head): void {
    while (this.depth > 0 && this.ids[this.depth - 1] !== parent) this.closeOne(false);
    this.ids[this.depth] = id;
    this.heads[this.depth] = head;
    this.firstChildren[this.depth++] = this.end;
  }

  /** Returns the roots. */
  finish(isUnfinished: (id: number) => boolean = () => false): Tree[] {
    while (this.depth > 0) this.closeOne(isUnfinished(this.ids[this.depth - 1]));
    return this.stack.slice(0, this.end);
  }

  private closeOne(unfinished: boolean): void {
    const first = this.firstChildren[--this.depth];
    this.stack[first] = this.forest.tree(this.heads[this.depth], unfinished, this.stack, first, this.end);
    this.end = first + 1;
  }
}
