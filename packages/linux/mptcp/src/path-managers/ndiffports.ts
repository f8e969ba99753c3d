// Several subflows between the same two addresses, from different ports: for networks that spread flows by hash.

import { type Design, type Exports, type Kernel, table, Work } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import { MPTCP_MAX_SUBFLOWS, type PathManagerOps } from '../mptcp-cb.ts';

const ndiffportsUnit = (k: Kernel) => ({
  ndiffports: table('pm_ops', (): PathManagerOps => ({ fully_established: k.ndiffports_create_subflows })),

  /** Has a worker open the client's subflows. */
  ndiffports_create_subflows(meta_sk: TcpSock): void {
    if (!meta_sk.mpcb.server_side) new Work(meta_sk, () => k.ndiffports_subflow_worker(meta_sk)).queue_work();
  },

  /** Opens subflows up to the number in the sysctl, or to the limit. Takes the meta's lock. */
  *ndiffports_subflow_worker(meta_sk: TcpSock): Blocking<void> {
    const wanted = Math.min(meta_sk.net.sysctl.mptcp_ndiffports, MPTCP_MAX_SUBFLOWS);
    yield* k.lock_sock(meta_sk);
    for (let count = 1; count < wanted; count++)
      yield* k.mptcp_init4_subsockets(meta_sk, meta_sk.mpcb.local_devices[0], 0);
    k.release_sock(meta_sk);
  },
});

declare module '@lab/kernel' {
  interface Kernel extends Exports<typeof ndiffportsUnit> {}
}

export const ndiffports: Design = {
  name: 'ndiffports',
  summary: 'several subflows between the first two addresses',
  adds: [ndiffportsUnit],
};
