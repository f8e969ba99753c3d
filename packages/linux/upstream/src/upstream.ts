// The merged MPTCP, as one design. It adds functions and changes none of TCP's: hooks.ts does that.
//
// socket/ has the application's calls, subflow/ the handshakes, options/ the wire, send/ and receive/ the data, close/ the
// endings, and pm/ the path manager.

import type { Design, Exports, Kernel, Unit } from '@lab/kernel';
import { mskClose } from './close/close.ts';
import { mskDataFin } from './close/data-fin.ts';
import { mskFallback } from './close/fallback.ts';
import { mskCloseSubflows } from './close/subflows.ts';
import { mskIncoming } from './options/incoming.ts';
import { mskOutgoing } from './options/outgoing.ts';
import { mskParse } from './options/parse.ts';
import { mskEndpoints } from './pm/endpoints.ts';
import { mskPmEvents } from './pm/events.ts';
import { mskNetlink } from './pm/netlink.ts';
import { mskPmSignals } from './pm/signals.ts';
import { mskPmWork } from './pm/work.ts';
import { mskMappings } from './receive/mappings.ts';
import { mskQueues } from './receive/queues.ts';
import { mskRecvmsg } from './receive/recvmsg.ts';
import { mskWindow } from './receive/window.ts';
import { mskAcks } from './send/acks.ts';
import { mskPush } from './send/push.ts';
import { mskRetransmit } from './send/retransmit.ts';
import { mskScheduler } from './send/scheduler.ts';
import { mskSendmsg } from './send/sendmsg.ts';
import { mskListen } from './socket/listen.ts';
import { mskProt } from './socket/prot.ts';
import { mskSockopt } from './socket/sockopt.ts';
import { mskActive } from './subflow/active.ts';
import { mskCallbacks } from './subflow/callbacks.ts';
import { mskJoin } from './subflow/join.ts';
import { mskPassive } from './subflow/passive.ts';
import { mskRequest } from './subflow/request.ts';
import { mskUlp } from './subflow/ulp.ts';
import { mskTokens } from './tokens.ts';
import { mskWorker } from './worker.ts';

/** The symbol table as this package sees it. The paper's stages use many of the same names, for functions of other types. */
export interface Upstream
  extends
    Omit<Kernel, `${string}mptcp${string}`>,
    Exports<typeof mskProt>,
    Exports<typeof mskListen>,
    Exports<typeof mskSockopt>,
    Exports<typeof mskTokens>,
    Exports<typeof mskWorker>,
    Exports<typeof mskUlp>,
    Exports<typeof mskRequest>,
    Exports<typeof mskPassive>,
    Exports<typeof mskActive>,
    Exports<typeof mskJoin>,
    Exports<typeof mskCallbacks>,
    Exports<typeof mskParse>,
    Exports<typeof mskIncoming>,
    Exports<typeof mskOutgoing>,
    Exports<typeof mskSendmsg>,
    Exports<typeof mskScheduler>,
    Exports<typeof mskPush>,
    Exports<typeof mskAcks>,
    Exports<typeof mskRetransmit>,
    Exports<typeof mskMappings>,
    Exports<typeof mskQueues>,
    Exports<typeof mskRecvmsg>,
    Exports<typeof mskWindow>,
    Exports<typeof mskDataFin>,
    Exports<typeof mskClose>,
    Exports<typeof mskCloseSubflows>,
    Exports<typeof mskFallback>,
    Exports<typeof mskEndpoints>,
    Exports<typeof mskPmEvents>,
    Exports<typeof mskPmSignals>,
    Exports<typeof mskPmWork>,
    Exports<typeof mskNetlink> {}

export const merged: Design = {
  name: 'merged-mptcp',
  summary: 'the protocol of RFC 8684, as a layer over TCP sockets',
  needs: ['ulp', 'merged-conn-request'],
  adds: [
    ...[mskProt, mskListen, mskSockopt, mskTokens, mskWorker],
    ...[mskUlp, mskRequest, mskPassive, mskActive, mskJoin, mskCallbacks],
    ...[mskParse, mskIncoming, mskOutgoing],
    ...[mskSendmsg, mskScheduler, mskPush, mskAcks, mskRetransmit],
    ...[mskMappings, mskQueues, mskRecvmsg, mskWindow],
    ...[mskDataFin, mskClose, mskCloseSubflows, mskFallback],
    ...[mskEndpoints, mskPmEvents, mskPmSignals, mskPmWork, mskNetlink],
  ] as unknown as Unit[],
  fields: { tcp_sock: () => ({ is_mptcp: false }) },
};
