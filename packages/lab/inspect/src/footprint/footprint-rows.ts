// The measures of a footprint, as `compare` and the workbench present them.

import { thousands } from '@lab/input';
import type { Footprint } from './footprint.ts';

interface Row {
  /** One that is indented goes on from the one before. */
  label: string;
  value(stage: Footprint): number;
  format(value: number): string;
}

const tenths = (value: number): string => value.toFixed(1);

export const FOOTPRINT_ROWS: readonly Row[] = [
  { label: 'TCP functions patched', value: (stage) => stage.patchedFunctions.length, format: thousands },
  { label: '  that test for MPTCP', value: (stage) => stage.testingFunctions.length, format: thousands },
  { label: 'fields added to tcp_sock', value: (stage) => stage.tcpSockFields.length, format: thousands },
  { label: '  to the request sock', value: (stage) => stage.requestSockFields.length, format: thousands },
  { label: 'MPTCP tests in plain TCP', value: (stage) => stage.plainTcpTests, format: thousands },
  { label: '  per segment', value: (stage) => stage.plainTcpTestsPerSegment, format: tenths },
  { label: 'segments', value: (stage) => stage.segments, format: thousands },
  { label: 'indirect calls', value: (stage) => stage.indirectCalls, format: thousands },
  { label: 'socket clones', value: (stage) => stage.socketClones, format: thousands },
  { label: 'skb clones', value: (stage) => stage.skbClones, format: thousands },
  { label: 'skb copies', value: (stage) => stage.skbCopies, format: thousands },
  { label: 'DSS copies by hand', value: (stage) => stage.dssCopies, format: thousands },
  { label: 'lock acquisitions', value: (stage) => stage.lockAcquisitions, format: thousands },
  { label: 'queue hops per segment', value: (stage) => stage.queueHopsPerSegment, format: tenths },
  { label: 'boundary crossings', value: (stage) => stage.systemCalls, format: thousands },
  { label: 'copies per byte', value: (stage) => stage.copiesPerByte, format: tenths },
];
