// The one way in which the tools look at a connection, whichever implementation has made it.

import type { Net, Sock } from '@lab/kernel';
import { type ConnectionView, metaViewer, type Viewer } from '@lab/mptcp';
import type { TcpSock } from '@lab/tcp';
import { mskViewer } from '@lab/upstream';

const VIEWERS: readonly Viewer[] = [metaViewer, mskViewer];

/** Null for plain TCP. */
function multipathOf(sk: Sock): ConnectionView | null {
  for (const viewer of VIEWERS) {
    const view = viewer.connectionOf(sk);
    if (view) return view;
  }
  return null;
}

/** A plain TCP socket is a connection, and its only subflow. */
export function connectionOf(sock: Sock): ConnectionView {
  const sk = sock as TcpSock;
  return (
    multipathOf(sk) ?? {
      sock,
      numbers: sk,
      subflows: [sk],
      history: [sk],
      isMultipath: false,
      hasChecksums: false,
      stranded: null,
    }
  );
}

/** For a subflow, the socket that stands for its connection. */
export function ownerOf(sk: Sock): Sock | null {
  const owner = multipathOf(sk)?.sock;
  return owner && owner !== sk ? owner : null;
}

export const connectionWithToken = (net: Net, token: number): ConnectionView | null =>
  VIEWERS.map((viewer) => viewer.connectionWithToken(net, token)).find(Boolean) ?? null;

export const wantsMptcp = (sk: Sock): boolean => VIEWERS.some((viewer) => viewer.wantsMptcp(sk));
