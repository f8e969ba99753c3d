// What the diagram says: a box for each object, under the one that it belongs to.

import type { MinisockFacts } from '@lab/inspect';
import type { Picture, SockPicture } from '../../../worker/objects/picture.ts';

/** Words in a box. The name says which fact they state, so that they can be compared from step to step. */
export interface Fact {
  name: string;
  text: string;
  label?: string;
}

export interface Box {
  key: string;
  /** `vacancy` stands where a sock's `struct socket` would, and a `spacer` only keeps that place free. */
  kind: 'socket' | 'vacancy' | 'spacer' | 'sock' | 'request' | 'timewait';
  /** The box to its left. A loose arrow is no pointer, and a hidden one only gives the box its place. */
  parent?: { key: string; label?: string; loose?: boolean; hidden?: boolean };
  lines: Fact[][];
  sock?: SockPicture;
}

export const sockKey = (id: number | null): string => `sock-${id}`;
export const sockName = ({ role, id }: SockPicture): string => `${role} ${id}`;

/** The pointers that every sock has, whatever the stage. */
const isCommon = (pointer: string): boolean => /^(sk_|icsk_|ops$)/.test(pointer);

function operationsOf({ pointers, role, isMsk }: SockPicture): Fact[][] {
  if (isMsk) return [[{ name: 'struct', label: 'struct', text: 'mptcp_sock' }]];
  if (pointers.icsk_ulp_ops) return [[{ name: 'ulp', label: 'ulp', text: pointers.icsk_ulp_ops }]];
  const own = Object.keys(pointers).filter((pointer) => !isCommon(pointer));
  if (role === 'listener') return [[{ name: 'af_ops', label: 'af_ops', text: pointers.icsk_af_ops ?? '' }]];
  if (pointers.ops) return [[{ name: 'ops', label: 'ops', text: pointers.ops }]];
  if (own.length === 0) return [];
  const mptcp = own.filter((pointer) => pointers[pointer].includes('mptcp')).length;
  return [[{ name: 'ops', label: 'pointers', text: `${mptcp} of ${own.length} MPTCP's` }]];
}

/** An msk's spinlock is its data lock. */
export const spinlockName = ({ isMsk }: SockPicture): string => (isMsk ? 'data lock' : 'spinlock');

function lockOf(sock: SockPicture): Fact[] {
  const { owner, spinlock } = sock;
  const holders = [owner && `owned by ${owner}`, spinlock && `${spinlockName(sock)}: ${spinlock}`].filter(
    Boolean,
  );
  return holders.length > 0 ? [{ name: 'lock', text: holders.join(', ') }] : [];
}

/** Where a sock has come from. */
function noteOn(sock: SockPicture): string {
  if (sock.inLibrary) return sock.meta ? 'shadow' : 'library';
  if (sock.cloneOf) return `clone of ${sock.cloneOf}`;
  return sock.socket?.fd === null && sock.meta ? 'own socket' : '';
}

function sockLines(sock: SockPicture, { sleepers }: Picture, hasSwaps: boolean): Fact[][] {
  const stage = { name: 'stage', text: sock.stage };
  const asleep = sleepers.filter((sleeper) => sleeper.sock === sock.id && !sleeper.woken);
  const tables: Fact[][] = [
    [{ name: 'sk_prot', label: 'sk_prot', text: sock.pointers.sk_prot ?? 'NULL' }],
    ...operationsOf(sock),
  ];
  // Under an upper layer, the name of `sk_prot` fills its line.
  tables[sock.pointers.icsk_ulp_ops ? 1 : 0].push({
    name: 'link',
    text: sock.role === 'meta' ? '' : (sock.link ?? ''),
  });
  return [
    [
      { name: 'role', text: sockName(sock) },
      ...(asleep.length > 0 ? [{ name: 'asleep', text: 'zZ' }] : []),
      { name: 'state', text: sock.state },
    ],
    ...tables,
    ...(hasSwaps ? [[{ ...stage, label: 'born on' }]] : []),
    [...lockOf(sock), { name: 'note', text: noteOn(sock) }, ...(hasSwaps ? [] : [stage])],
  ];
}

/** The sock that this one hangs from. A fresh clone hangs from its original until it is given a place. */
function parentOf(sock: SockPicture, byId: Map<number | null, SockPicture>): Box['parent'] {
  if (byId.has(sock.meta)) return { key: sockKey(sock.meta) };
  if (sock.socket && sock.socket.fd !== null) return undefined;
  // A listener holds connections only until they are accepted, and those that it has accepted may hold it.
  const owns = (other?: SockPicture): boolean =>
    other !== undefined && (sock.state === 'LISTEN' ? other.id < sock.id : other.state !== 'LISTEN');
  const holder = sock.holders.map((id) => byId.get(id)).find(owns);
  if (holder) return { key: sockKey(holder.id) };
  const original = byId.get(sock.cloneOf);
  const fresh = sock.role === 'tcp' && !sock.orphan && !sock.socket && sock.holders.length === 0;
  if (!fresh || !original || original.role === 'listener') return undefined;
  return { key: sockKey(original.id), loose: true };
}

/** What stands to the left of a sock that hangs from no other. */
function handleOf({ id, socket, orphan, holders, state }: SockPicture): Box {
  const key = `socket-${id}`;
  if (socket) {
    const fd = socket.fd === null ? 'no fd' : `fd ${socket.fd}`;
    return {
      key,
      kind: 'socket',
      lines: [[{ name: 'title', text: 'struct socket' }], [{ name: 'fd', text: fd }]],
    };
  }
  const queued = holders.length > 0 && state !== 'LISTEN';
  const words = orphan
    ? ['closed:', 'an orphan']
    : queued
      ? ['accept queue', `of sock ${holders[0]}`]
      : ['no socket'];
  return { key, kind: 'vacancy', lines: words.map((text, line) => [{ name: `why-${line}`, text }]) };
}

function minisockBoxes({ kind, number, remote, ops, listener }: MinisockFacts, socks: Box[]): Box[] {
  const key = `${kind}-${number}`;
  const lines: Fact[][] = [
    [{ name: 'role', text: kind === 'request' ? 'request sock' : 'time-wait sock' }],
    ...(ops ? [[{ name: 'rsk_ops', text: ops }]] : []),
    [{ name: 'remote', label: 'peer', text: remote ?? 'not yet known' }],
  ];
  const keeper = socks.find((box) => box.key === sockKey(listener));
  if (!keeper?.parent) {
    const spacer: Box = { key: `before-${key}`, kind: 'spacer', lines: [] };
    return [spacer, { key, kind, lines, parent: { key: spacer.key, hidden: true } }];
  }
  if (keeper.parent.key.startsWith('socket')) return [{ key, kind, lines, parent: { key: keeper.key } }];
  // A fourth column would not fit, so it goes beneath its listener.
  lines[0].push({ name: 'note', text: `of sock ${listener}` });
  return [{ key, kind, lines, parent: { key: keeper.parent.key, hidden: true } }];
}

/** On a host that swaps stages, a sock's stage has a line of its own. */
export function boxesOf(picture: Picture, hasSwaps = false): Box[] {
  const byId = new Map<number | null, SockPicture>(picture.socks.map((sock) => [sock.id, sock]));
  const socks = picture.socks.flatMap((sock): Box[] => {
    const box: Box = { key: sockKey(sock.id), kind: 'sock', lines: sockLines(sock, picture, hasSwaps), sock };
    const parent = parentOf(sock, byId);
    if (parent) return [{ ...box, parent }];
    const handle = handleOf(sock);
    const loose = handle.kind === 'vacancy';
    return [handle, { ...box, parent: { key: handle.key, loose, label: loose ? undefined : 'sk' } }];
  });
  return [...socks, ...picture.minisocks.flatMap((facts) => minisockBoxes(facts, socks))];
}

/** The keys of the boxes that are new, and "key name" for each fact that is. */
export function changesBetween(before: Box[], now: Box[]): Set<string> {
  const old = new Map(before.map(({ key, lines }) => [key, lines.flat()]));
  return new Set(
    now.flatMap(({ key, lines }) => {
      const facts = old.get(key);
      if (!facts) return [key];
      const isNew = ({ name, text }: Fact): boolean =>
        name !== 'note' && text !== '' && !facts.some((fact) => fact.name === name && fact.text === text);
      return lines.flat().flatMap((fact) => (isNew(fact) ? [`${key} ${fact.name}`] : []));
    }),
  );
}
