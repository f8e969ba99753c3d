// What lab 11 gives you: a way to put notes into a trace, a way to patch two stages at once, and ways to find mappings.

import {
  branch,
  type Kernel,
  type SkBuff,
  type Sock,
  type SubflowContext,
  type TcpSock,
  type Upstream,
} from 'mptcp-lab/kernel';

export const PLACES = ['written', 'mapped', 'sent', 'arrived', 'early', 'in order', 'read'] as const;
export type Place = (typeof PLACES)[number];

/** The bytes to follow. A stream's first byte is 1. */
export interface Followed {
  first: number;
  last: number;
}

/** Says that `length` bytes of the stream, from `first` on, pass a place of this socket. */
export type Note = (place: Place, sk: Sock, first: number, length: number) => void;

interface Notebook {
  note_byte(sk: Sock, text: string): void;
}

/** For `adds`. A note is a test that holds. It has a frame of its own, so that `--only note_byte` shows just the notes. */
export const notebook = (): Notebook => ({
  note_byte(sk, text) {
    branch(text, true, sk);
  },
});

/** A spinlock is held by the code that runs. A socket's owner may be another task, which has paused. */
const locksOf = ({ role, sk_lock: { owner, slock } }: Sock): string[] => [
  ...(owner ? [`${role} owned by ${owner.comm}`] : []),
  ...(slock ? [`${role} spinlock`] : []),
];

/** Notes only what concerns the followed bytes, and adds all the host's locks that are taken. */
export const noting =
  (followed: Followed): Note =>
  (place, sk, first, length) => {
    if (!PLACES.includes(place)) throw new Error(`note: there is no place '${place}'`);
    if (!Number.isInteger(first) || !Number.isInteger(length))
      throw new Error(`note: '${place}' needs whole numbers, and has got ${first} and ${length}`);
    const [from, to] = [Math.max(first, followed.first), Math.min(first + length - 1, followed.last)];
    if (from > to) return;
    const bytes = from === to ? `byte ${from}` : `bytes ${from}-${to}`;
    const locks = [...sk.net.liveSocks].flatMap(locksOf).join(', ') || 'no lock';
    (sk.kernel as Kernel & Notebook).note_byte(sk, `${bytes} ${place} at ${sk} (${locks})`);
  };

type Wraps<Table> = (k: Table, prev: Readonly<Table>) => Partial<Table>;

/** For `wraps`. The two stages have other functions, and other types under the same names, so each gets its own wrappers. */
export const onEitherStage =
  (wraps: { refactored: Wraps<Kernel>; upstream: Wraps<Upstream> }): Wraps<Kernel> =>
  (k, prev) => {
    const isUpstream = Reflect.get(k, 'mptcp_sendmsg_frag') !== undefined;
    return (isUpstream ? (wraps.upstream as unknown as Wraps<Kernel>) : wraps.refactored)(k, prev);
  };

/** On `refactored`: the mapping in the header of a segment that a subflow has received. */
export function receivedMapping(sub_sk: TcpSock, skb: SkBuff): { data_seq: number; subseq: number } | null {
  for (const option of sub_sk.kernel.tcp_parse_options(skb).mptcp ?? [])
    if (option.subtype === 'DSS' && option.mapping) return option.mapping;
  return null;
}

/** On `upstream`: the mapping in an skb's extension, in either direction. The kernel has this helper too. */
export const mptcp_get_ext = (skb: SkBuff): SubflowContext['map'] => skb.extensions as SubflowContext['map'];

/** On `upstream`: what makes a TCP socket a subflow. The kernel has this helper too. */
export const mptcp_subflow_ctx = (ssk: TcpSock): SubflowContext => ssk.icsk_ulp_data as SubflowContext;
