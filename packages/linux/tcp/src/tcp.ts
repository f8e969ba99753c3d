// Plain TCP, as one design. To read it in the order in which a connection lives, follow the imports' folders:
// calls/ (from the application), listen/ (a passive open), input/ (from the wire), output/ (to the wire).
// offload/ runs only on a host with offloads, and can be left for last.

import type { Design, Exports } from '@lab/kernel';
import { tcpClose } from './calls/close.ts';
import { tcpConnect } from './calls/connect.ts';
import { tcpInfo } from './calls/info.ts';
import { tcpRecvmsg } from './calls/recvmsg.ts';
import { tcpSendmsg } from './calls/sendmsg.ts';
import { tcpSockopt } from './calls/sockopt.ts';
import { tcpEarlyRetransmit } from './congestion/early-retransmit.ts';
import { tcpEcn } from './congestion/ecn.ts';
import { tcpLoss } from './congestion/loss.ts';
import { tcpLossProbe } from './congestion/loss-probe.ts';
import { tcpMetrics } from './congestion/metrics.ts';
import { tcpRecovery } from './congestion/recovery.ts';
import { tcpReduction } from './congestion/reduction.ts';
import { tcpRetransmit } from './congestion/retransmit.ts';
import { tcpRtt } from './congestion/rtt.ts';
import { tcpSack } from './congestion/sack.ts';
import { tcpScoreboard } from './congestion/scoreboard.ts';
import { tcpUndo } from './congestion/undo.ts';
import { tcpValidation } from './congestion/validation.ts';
import { tcpGiveUp } from './give-up.ts';
import { tcpAck } from './input/ack.ts';
import { tcpAckPolicy } from './input/ack-policy.ts';
import { tcpChallenge } from './input/challenge.ts';
import { tcpData } from './input/data.ts';
import { tcpDsack } from './input/dsack.ts';
import { tcpEstablished } from './input/established.ts';
import { tcpMemory } from './input/memory.ts';
import { tcpRcvRtt } from './input/rcv-rtt.ts';
import { tcpRcvSsthresh } from './input/rcv-ssthresh.ts';
import { tcpParse } from './input/options.ts';
import { tcpRcv } from './input/rcv.ts';
import { tcpStates } from './input/states.ts';
import { tcpAccept } from './listen/accept.ts';
import { tcpConnRequest } from './listen/conn-request.ts';
import { tcpRequest } from './listen/request.ts';
import { tcpOffload } from './offload/callbacks.ts';
import { tcpTsoFlight } from './offload/flight.ts';
import { tcpTsoSize } from './offload/size.ts';
import { tcpControl } from './output/control.ts';
import { tcpNagle } from './output/nagle.ts';
import { tcpOptions } from './output/options.ts';
import { tcpTransmit } from './output/transmit.ts';
import { tcpWindow } from './output/window.ts';
import { tcpWrite } from './output/write.ts';
import { tcpProt, tcpRegistration } from './prot.ts';
import { copyTcpCb, TCP_CB_FIELDS } from './tcp-skb.ts';
import { tcpTimers } from './timers.ts';
import { tcpUrgent } from './urgent.ts';
import { tcpTimewait } from './timewait.ts';
import { tcpKeepalive } from './keepalive.ts';
import { tcpSecureSeq } from './secure-seq.ts';
import { tcpIcmp } from './input/icmp.ts';
import { tcpPathMtu } from './output/path-mtu.ts';

declare module '@lab/kernel' {
  interface Kernel
    extends
      Exports<typeof tcpProt>,
      Exports<typeof tcpConnect>,
      Exports<typeof tcpInfo>,
      Exports<typeof tcpSendmsg>,
      Exports<typeof tcpRecvmsg>,
      Exports<typeof tcpClose>,
      Exports<typeof tcpSockopt>,
      Exports<typeof tcpAccept>,
      Exports<typeof tcpSecureSeq>,
      Exports<typeof tcpConnRequest>,
      Exports<typeof tcpRequest>,
      Exports<typeof tcpRcv>,
      Exports<typeof tcpIcmp>,
      Exports<typeof tcpStates>,
      Exports<typeof tcpEstablished>,
      Exports<typeof tcpParse>,
      Exports<typeof tcpAck>,
      Exports<typeof tcpData>,
      Exports<typeof tcpMemory>,
      Exports<typeof tcpRcvRtt>,
      Exports<typeof tcpRcvSsthresh>,
      Exports<typeof tcpAckPolicy>,
      Exports<typeof tcpRtt>,
      Exports<typeof tcpScoreboard>,
      Exports<typeof tcpRecovery>,
      Exports<typeof tcpEarlyRetransmit>,
      Exports<typeof tcpEcn>,
      Exports<typeof tcpLoss>,
      Exports<typeof tcpLossProbe>,
      Exports<typeof tcpMetrics>,
      Exports<typeof tcpReduction>,
      Exports<typeof tcpRetransmit>,
      Exports<typeof tcpSack>,
      Exports<typeof tcpUndo>,
      Exports<typeof tcpValidation>,
      Exports<typeof tcpGiveUp>,
      Exports<typeof tcpChallenge>,
      Exports<typeof tcpDsack>,
      Exports<typeof tcpWrite>,
      Exports<typeof tcpPathMtu>,
      Exports<typeof tcpTransmit>,
      Exports<typeof tcpOptions>,
      Exports<typeof tcpWindow>,
      Exports<typeof tcpControl>,
      Exports<typeof tcpKeepalive>,
      Exports<typeof tcpNagle>,
      Exports<typeof tcpOffload>,
      Exports<typeof tcpTsoSize>,
      Exports<typeof tcpTsoFlight>,
      Exports<typeof tcpTimers>,
      Exports<typeof tcpUrgent>,
      Exports<typeof tcpTimewait> {}
}

export const tcp: Design = {
  name: 'tcp',
  summary: 'plain TCP',
  upstream: true,
  needs: ['core'],
  adds: [
    ...[tcpProt, tcpConnect, tcpInfo, tcpSendmsg, tcpRecvmsg, tcpClose, tcpSockopt],
    ...[tcpAccept, tcpConnRequest, tcpSecureSeq, tcpRequest],
    ...[tcpRcv, tcpStates, tcpIcmp, tcpEstablished, tcpParse, tcpAck, tcpData],
    ...[tcpMemory, tcpRcvRtt, tcpRcvSsthresh, tcpAckPolicy],
    ...[tcpRtt, tcpSack, tcpScoreboard, tcpRecovery, tcpReduction, tcpRetransmit, tcpLoss, tcpUndo],
    ...[
      tcpEarlyRetransmit,
      tcpLossProbe,
      tcpEcn,
      tcpValidation,
      tcpMetrics,
      tcpGiveUp,
      tcpChallenge,
      tcpDsack,
    ],
    ...[tcpWrite, tcpTransmit, tcpPathMtu, tcpOptions, tcpWindow, tcpControl, tcpNagle],
    ...[tcpOffload, tcpTsoSize, tcpTsoFlight],
    ...[tcpTimers, tcpUrgent, tcpKeepalive, tcpTimewait],
  ],
  wraps: [tcpRegistration],
  controlBlock: { fields: TCP_CB_FIELDS, copy: copyTcpCb },
};
