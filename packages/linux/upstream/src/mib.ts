// A host's counters, which `nstat` prints with `MPTcpExt` before their names.

import { perNet, type SockCommon } from '@lab/kernel';

export const COUNTERS = [
  'MPCapableSYNRX',
  'MPCapableSYNTX',
  'MPCapableSYNACKRX',
  'MPCapableACKRX',
  'MPCapableFallbackACK',
  'MPCapableFallbackSYNACK',
  'MPCapableEndpAttempt',
  'MPFallbackTokenInit',
  'MPTCPRetrans',
  'MPJoinNoTokenFound',
  'MPJoinSynRx',
  'MPJoinSynBackupRx',
  'MPJoinSynAckRx',
  'MPJoinSynAckBackupRx',
  'MPJoinSynAckHMacFailure',
  'MPJoinAckRx',
  'MPJoinAckHMacFailure',
  'DSSNotMatching',
  'DSSCorruptionFallback',
  'DSSCorruptionReset',
  'InfiniteMapTx',
  'InfiniteMapRx',
  'DSSNoMatchTCP',
  'DataCsumErr',
  'OFOQueueTail',
  'OFOQueue',
  'OFOMerge',
  'NoDSSInWindow',
  'DuplicateData',
  'AddAddr',
  'EchoAdd',
  'PortAdd',
  'AddAddrDrop',
  'MPJoinPortSynRx',
  'MPJoinPortSynAckRx',
  'MPJoinPortAckRx',
  'MismatchPortSynRx',
  'MismatchPortAckRx',
  'RmAddr',
  'RmAddrDrop',
  'RmSubflow',
  'MPPrioTx',
  'MPPrioRx',
  'MPFailTx',
  'MPFailRx',
  'MPFastcloseTx',
  'MPFastcloseRx',
  'MPRstTx',
  'MPRstRx',
  'RcvPruned',
  'SubflowStale',
  'SubflowRecover',
  'SndWndShared',
  'RcvWndShared',
  'RcvWndConflictUpdate',
  'RcvWndConflict',
] as const;

export type Counter = (typeof COUNTERS)[number];

export const mptcp_statistics = perNet(
  () => Object.fromEntries(COUNTERS.map((name) => [name, 0])) as Record<Counter, number>,
);

export function MPTCP_INC_STATS({ net }: SockCommon, counter: Counter): void {
  mptcp_statistics(net)[counter]++;
}
