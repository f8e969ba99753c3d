// A connection as the tools around the kernel see it. They read nothing else of MPTCP's state, so another
// implementation needs only to give such a view too. A fallback reaches them by `report`, as a drop or a reset does.

import type { Net, Sock } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { isStranded, STRANDED } from './close/stranded.ts';
import { connectionWithToken } from './handshake/tokens.ts';

export type SequenceNumbers = Readonly<
  Pick<TcpSock, 'snd_una' | 'snd_nxt' | 'snd_wnd' | 'snd_cwnd' | 'rcv_nxt' | 'rcv_wnd' | 'srtt'>
>;

export interface ConnectionView {
  /** The socket that stands for the whole connection. Its `queues` are the connection's. */
  readonly sock: Sock;
  /** In the connection's own sequence space. */
  readonly numbers: SequenceNumbers;
  /** The TCP sockets that carry its packets now, and all that ever have. */
  readonly subflows: readonly TcpSock[];
  readonly history: readonly TcpSock[];
  /** Its handshake has agreed on MPTCP, and on DSS checksums. */
  readonly isMultipath: boolean;
  readonly hasChecksums: boolean;
  /** Why it can never end its stream, if that is so. */
  readonly stranded: string | null;
}

/** What an implementation of MPTCP tells the tools. */
export interface Viewer {
  /** The connection that a socket stands for or is a subflow of. Null if it is none of this implementation's. */
  connectionOf(sk: Sock): ConnectionView | null;
  /** The connection that a join with this token is for. */
  connectionWithToken(net: Net, token: number): ConnectionView | null;
  /** Whether a new socket has been asked to speak MPTCP. */
  wantsMptcp(sk: Sock): boolean;
}

class MetaView implements ConnectionView {
  constructor(readonly sock: TcpSock) {}

  get numbers(): SequenceNumbers {
    return this.sock;
  }

  /** A master that is not MPTCP's, yet or any more, is in no list. */
  get subflows(): readonly TcpSock[] {
    const { master_sk, connection_list } = this.sock.mpcb;
    return master_sk && !master_sk.mpc ? [master_sk] : connection_list;
  }

  get history(): readonly TcpSock[] {
    const { master_sk, history } = this.sock.mpcb;
    return history.length > 0 || !master_sk ? history : [master_sk];
  }

  get isMultipath(): boolean {
    return this.sock.mpcb.history.length > 0;
  }

  get stranded(): string | null {
    return isStranded(this.sock) ? STRANDED : null;
  }

  get hasChecksums(): boolean {
    return this.sock.mpcb.dss_csum;
  }
}

/** For the designs in which a connection is a meta, which is a `tcp_sock`. */
export const metaViewer: Viewer = {
  connectionOf: (sk: TcpSock) => (sk.mpc ? new MetaView(sk.meta_sk) : null),
  connectionWithToken(net: Net, token: number): ConnectionView | null {
    const mpcb = connectionWithToken(net, token);
    return mpcb && new MetaView(mpcb.meta_sk);
  },
  wantsMptcp: (sk: TcpSock) => Boolean(sk.mpc || sk.mptcp_enabled),
};
