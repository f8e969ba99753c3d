// A connection as the tools around the kernel see it. The designs' view.ts has the interface.

import type { Net, Sock } from '@lab/kernel';
import type { TcpSock } from '@lab/tcp';
import { MptcpSock } from './mptcp-sock.ts';
import { mptcp_subflow_ctx } from './subflow-context.ts';
import { mskWithToken } from './tokens.ts';

type Numbers = Pick<TcpSock, 'snd_una' | 'snd_nxt' | 'snd_wnd' | 'snd_cwnd' | 'rcv_nxt' | 'rcv_wnd' | 'srtt'>;

class MskView {
  /** An msk always ends in time, by its own timer if need be. */
  readonly stranded = null;

  constructor(readonly sock: MptcpSock) {}

  /** An msk has neither a congestion window nor a round trip. */
  get numbers(): Numbers {
    const { snd_una, snd_nxt, wnd_end, ack_seq, rcv_wnd_sent } = this.sock;
    const [snd_wnd, rcv_wnd] = [wnd_end - snd_una, rcv_wnd_sent - ack_seq].map((size) => Math.max(0, size));
    return { snd_una, snd_nxt, snd_wnd, snd_cwnd: 0, rcv_nxt: ack_seq, rcv_wnd, srtt: 0 };
  }

  get subflows(): readonly TcpSock[] {
    return this.sock.conn_list.map(({ tcp_sock }) => tcp_sock);
  }

  get history(): readonly TcpSock[] {
    return this.sock.history;
  }

  get isMultipath(): boolean {
    return this.sock.can_ack;
  }

  get hasChecksums(): boolean {
    return this.sock.csum_enabled;
  }
}

function mskOf(sk: Sock): MptcpSock | undefined {
  if (sk instanceof MptcpSock) return sk;
  return (sk as TcpSock).is_mptcp ? mptcp_subflow_ctx(sk as TcpSock).conn : undefined;
}

export const mskViewer = {
  connectionOf(sk: Sock): MskView | null {
    const msk = mskOf(sk);
    return msk ? new MskView(msk) : null;
  },
  connectionWithToken(net: Net, token: number): MskView | null {
    const msk = mskWithToken(net, token);
    return msk && new MskView(msk);
  },
  wantsMptcp: (sk: Sock): boolean => sk instanceof MptcpSock,
};
