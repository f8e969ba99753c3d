// Pairs the outermost calls of two runs by the packets that they receive. Two stages put different options on a
// segment, and one may send ACKs that the other does not. So a SYN is paired with a SYN, a FIN with a FIN and data with
// data, whatever their options, and everything else finds its partner between those.

import { NO_PARENT, type Recorder } from '../recorder.ts';
import { matchSequences, Numbering, type Partners } from './sequences.ts';

export interface Root {
  /** Only roots with the same name can be counterparts. */
  name: string;
  /** The link and the labels of the packet that it receives, or empty. */
  link: string;
  labels: string;
}

/** What a segment is to plain TCP. Any other packet keeps its labels. */
export function kindOfPacket(labels: string): string {
  const words = labels.split(' ');
  if (words.includes('SYN')) return words.includes('ACK') ? 'SYN ACK' : 'SYN';
  return ['RST', 'FIN', 'DATA', 'ACK'].find((word) => words.includes(word)) ?? labels;
}

/** An event with the packet whose arrival led to it, even if a filter has left that packet out. */
export function rootAt(recorder: Recorder, event: number, name: string): Root {
  let top = event;
  while (recorder.parentOf(top) !== NO_PARENT) top = recorder.parentOf(top);
  // The packet is noted before the first callee.
  for (let id = top + 1; id < recorder.length && recorder.parentOf(id) === top; id++) {
    const type = recorder.typeOf(id);
    if (type === 'packet') return { name, link: recorder.detailOf(id), labels: recorder.nameOf(id) };
    if (type === 'call') break;
  }
  return { name, link: '', labels: '' };
}

/** Each round pairs the roots for which it gives equal keys, between the pairs of the rounds before. */
const ROUNDS: ((root: Root, kind: string) => string | null)[] = [
  ({ link }, kind) => (kind.startsWith('SYN') ? `${link} ${kind}` : null),
  ({ link }, kind) => (kind === 'FIN' ? link : null),
  // Two stages need not spread their data over the links in the same way.
  (_, kind) => (kind === 'DATA' ? kind : null),
  (_, kind) => (kind === 'ACK' || kind === '' ? null : kind),
  ({ link, labels }) => `${link} ${labels}`,
  ({ link }, kind) => `${link} ${kind}`,
  (_, kind) => kind,
];

const NO_KEY = -1;

export function matchRoots(left: readonly Root[], right: readonly Root[]): Partners {
  // A long run has many roots, but of few sorts.
  const numbering = new Numbering();
  const sorts: Root[] = [];
  const [these, those] = [left, right].map((roots) =>
    roots.map((root) => {
      const sort = numbering.of(`${root.name}\n${root.link}\n${root.labels}`);
      sorts[sort] = root;
      return sort;
    }),
  );
  const partners = new Int32Array(left.length).fill(-1);
  for (const round of ROUNDS) {
    const keys = sorts.map((root) => {
      const key = round(root, kindOfPacket(root.labels));
      return key === null ? NO_KEY : numbering.of(`${root.name} ${key}`);
    });
    const keyOf = (sort: number): number => keys[sort];
    fillGaps(partners, these.map(keyOf), those.map(keyOf));
  }
  return partners;
}

function fillGaps(partners: Partners, left: readonly number[], right: readonly number[]): void {
  const keyed = (keys: readonly number[], start: number, end: number): number[] =>
    Array.from({ length: end - start }, (_, index) => start + index).filter((at) => keys[at] !== NO_KEY);
  for (let a = 0, b = 0, aEnd = 0; aEnd <= left.length; aEnd++) {
    const bEnd = aEnd < left.length ? partners[aEnd] : right.length;
    if (bEnd < 0) continue;
    if (a < aEnd && b < bEnd) {
      const [these, those] = [keyed(left, a, aEnd), keyed(right, b, bEnd)];
      const found = matchSequences(
        these.map((at) => left[at]),
        those.map((at) => right[at]),
      );
      found.forEach((partner, index) => (partners[these[index]] = those[partner] ?? -1));
    }
    [a, b] = [aEnd + 1, bEnd + 1];
  }
}
