// Subflows take turns, a segment each, however slow they are.

import { type Design, type Exports, type Kernel, SkBuff, table } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import type { MptcpCb, SchedulerOps } from '../mptcp-cb.ts';
import { isAvailable, preferredPaths, subflowRoom } from '../subflow.ts';

/** The last subflow to be offered a segment, and its `write_seq` then: that shows whether it sent one. */
export const turns = new WeakMap<MptcpCb, { sub_sk: TcpSock; write_seq: number }>();

const roundrobinUnit = (k: Kernel) => ({
  mptcp_sched_rr: table('sched_ops', (): SchedulerOps => ({ get_subflow: k.rr_get_available_subflow })),

  /** The next subflow with room. */
  rr_get_available_subflow({ mpcb }: TcpSock, avoid: number, skb?: SkBuff): TcpSock | null {
    const paths = preferredPaths(mpcb) & ~avoid;
    const list = mpcb.connection_list;
    const last = turns.get(mpcb);
    const first = last ? list.indexOf(last.sub_sk) + Number(last.sub_sk.write_seq !== last.write_seq) : 0;
    const sub_sk = [...list.slice(first), ...list.slice(0, first)].find(
      (next) => isAvailable(next, paths) && subflowRoom(next) >= (skb?.len ?? 0),
    );
    if (sub_sk) turns.set(mpcb, { sub_sk, write_seq: sub_sk.write_seq });
    return sub_sk ?? null;
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof roundrobinUnit> {}
}

export const roundrobin: Design = {
  name: 'roundrobin',
  summary: 'subflows take turns',
  adds: [roundrobinUnit],
};
