// What every design of MPTCP shares. It adds functions and changes none of TCP's: the designs do that.
//
// `meta_sk` is always the connection's socket, and `sub_sk` always a subflow's.

import type { Design, Exports, SkBuff } from '@lab/kernel';
import type { Blocking } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import type { DssMapping } from '@lab/wire';
import { mptcpDataFin } from './close/data-fin.ts';
import { mptcpClose } from './close/meta.ts';
import { mptcpSubClose } from './close/subflow.ts';
import { mptcpConnection } from './connection.ts';
import { mptcpFallback } from './fallback.ts';
import { type Agreement, mptcpCapable } from './handshake/capable.ts';
import { mptcpJoin } from './handshake/join.ts';
import { mptcpTokens } from './handshake/tokens.ts';
import { mptcpSockFields } from './mptcp-cb.ts';
import { mptcpAckTimer } from './options/ack-timer.ts';
import { mptcpHandleOptions } from './options/handle.ts';
import { mptcpParse } from './options/parse.ts';
import { mptcpWriteOptions } from './options/write.ts';
import { mptcpAddresses } from './path-managers/addresses.ts';
import { mptcpMappings } from './receive/mappings.ts';
import { mptcpMetaQueue } from './receive/meta-queue.ts';
import { mptcpWindow } from './receive/window.ts';
import { mptcpSendBuffer } from './send/buffer.ts';
import { mptcpDataAck } from './send/data-ack.ts';
import { copyMptcpCb } from './mptcp-skb.ts';
import { mptcpOffload } from './send/offload.ts';
import { mptcpReinject } from './send/reinject.ts';
import { mptcpRetransmit } from './send/retransmit.ts';
import { mptcpWrite } from './send/write.ts';
import { mptcpVersions } from './versions.ts';

/** What the shared code leaves open. Each design of the concern adds these entries. */
interface LeftToDesigns {
  // Allocation.
  /** The SYN/ACK has agreed to MPTCP. Returns the master, attached to its meta. */
  clientMaster(sk: TcpSock, agreed: Agreement): TcpSock;
  /** The SYN/ACK has not agreed to MPTCP. */
  clientStaysTcp(sk: TcpSock): void;
  /** The last ACK has agreed to MPTCP. Returns the master, attached to its meta and with its spinlock held. */
  serverMaster(listener: TcpSock, child: TcpSock, agreed: Agreement): TcpSock;

  // Listening.
  /** Answers a SYN with MP_JOIN, and keeps its request on `sk`. Under the lock of `sk`. */
  mptcp_v4_join_request(sk: TcpSock, skb: SkBuff): void;

  // Where the DSS is stored.
  saveMapping(skb: SkBuff, mapping: DssMapping): void;
  /** A copy of an skb that has a headroom of its own, and any mapping that the skb has. */
  copySegment(skb: SkBuff): SkBuff;
  loadMapping(skb: SkBuff): DssMapping;
  /** Completes the DSS option at `at`, the end of the header. */
  writeMapping(skb: SkBuff, at: number, data_ack: number, data_ack_high?: number): void;

  // Receiving, which decides the locking too.
  /** A subflow's `sk_data_ready`. */
  mptcp_data_ready(sub_sk: TcpSock): void;
  /** Moves all complete mappings up to the meta, whose lock the running task holds. */
  collectData(meta_sk: TcpSock): Blocking<void>;
  /** A SYN with MP_JOIN has come to a listener. The caller keeps the skb. */
  routeJoin(listener: TcpSock, skb: SkBuff): void;
  /** From under a subflow's lock: has an action run under the meta's, now or soon, in the order of the calls. */
  withMeta(meta_sk: TcpSock, action: () => void): void;
  /** From under the meta's lock: runs an action under a subflow's, now. */
  withSubflow(sub_sk: TcpSock, action: () => void): void;
}

declare module '@lab/kernel' {
  interface Kernel
    extends
      LeftToDesigns,
      Exports<typeof mptcpConnection>,
      Exports<typeof mptcpVersions>,
      Exports<typeof mptcpTokens>,
      Exports<typeof mptcpCapable>,
      Exports<typeof mptcpJoin>,
      Exports<typeof mptcpParse>,
      Exports<typeof mptcpHandleOptions>,
      Exports<typeof mptcpWriteOptions>,
      Exports<typeof mptcpAckTimer>,
      Exports<typeof mptcpWrite>,
      Exports<typeof mptcpOffload>,
      Exports<typeof mptcpSendBuffer>,
      Exports<typeof mptcpDataAck>,
      Exports<typeof mptcpReinject>,
      Exports<typeof mptcpRetransmit>,
      Exports<typeof mptcpMappings>,
      Exports<typeof mptcpMetaQueue>,
      Exports<typeof mptcpWindow>,
      Exports<typeof mptcpFallback>,
      Exports<typeof mptcpAddresses>,
      Exports<typeof mptcpDataFin>,
      Exports<typeof mptcpClose>,
      Exports<typeof mptcpSubClose> {}
}

export const mptcpCore: Design = {
  name: 'mptcp',
  summary: 'the protocol of RFC 6824 and RFC 8684, which every design shares',
  needs: ['tcp'],
  adds: [
    ...[mptcpConnection, mptcpVersions, mptcpTokens, mptcpCapable, mptcpJoin],
    ...[mptcpParse, mptcpHandleOptions, mptcpWriteOptions, mptcpAckTimer],
    ...[mptcpWrite, mptcpOffload, mptcpSendBuffer, mptcpDataAck, mptcpReinject, mptcpRetransmit],
    ...[mptcpMappings, mptcpMetaQueue, mptcpWindow],
    ...[mptcpFallback, mptcpAddresses, mptcpDataFin, mptcpClose, mptcpSubClose],
  ],
  fields: { tcp_sock: mptcpSockFields },
  controlBlock: { fields: { mptcp_flags: 1, dss_off: 1 }, union: { path_mask: 4 }, copy: copyMptcpCb },
};
