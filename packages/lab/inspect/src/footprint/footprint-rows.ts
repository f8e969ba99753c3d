// The measures of a footprint, as `compare` and the workbench present them.

import { thousands } from '@lab/input';
import type { Footprint } from './footprint.ts';

type Measure = Exclude<keyof Footprint, 'stage' | 'ok'>;

export interface FootprintRow {
  key: Measure;
  /** One that is indented goes on from the one before. */
  label: string;
  /** The stage whose refactoring this row shows the point of. */
  pointOf?: string;
  /** A list of names counts as its length. */
  value(stage: Footprint): number;
  format(value: number): string;
}

const tenths = (value: number): string => value.toFixed(1);

const row = (key: Measure, label: string, pointOf?: string): FootprintRow => ({
  key,
  label,
  pointOf,
  value: ({ [key]: value }) => (Array.isArray(value) ? value.length : value),
  format: /Per[A-Z]/.test(key) ? tenths : thousands,
});

/** First comes what each refactoring has bought, in the order of the series, and then what they cost. */
export const FOOTPRINT_ROWS: readonly FootprintRow[] = [
  row('testingFunctions', 'functions that test for MPTCP', 'fn-pointers'),
  row('tcpSockFields', 'fields added to tcp_sock', 'ops-tables'),
  row('requestSockFields', '  to the request sock', 'request-sock'),
  row('dssCopyPlaces', 'places that copy the DSS', 'dss-in-cb'),
  row('socketClones', 'socket clones', 'early-alloc'),
  row('plainTcpTestsInRcv', 'MPTCP tests in tcp_v4_rcv', 'new-recv'),
  row('schedulingsByTcp', 'scheduler calls from TCP', 'meta-send'),
  row('forwardedCalls', 'calls forwarded on fallback', 'fallback-switch'),
  row('plainTcpTests', 'MPTCP tests in plain TCP'),
  row('plainTcpTestsPerSegment', '  per segment'),
  row('patchedFunctions', 'TCP functions patched'),
  row('segments', 'segments'),
  row('indirectCalls', 'indirect calls'),
  row('skbClones', 'skb clones'),
  row('skbCopies', 'skb copies'),
  row('dssCopies', 'DSS copies by hand'),
  row('lockAcquisitions', 'lock acquisitions'),
  row('queueHopsPerSegment', 'queue hops per segment'),
  row('systemCalls', 'boundary crossings'),
  row('copiesPerByte', 'copies per byte'),
];

/** Such as `+5` or `-0.4`, between the figures as they are printed. Empty if those are equal, or nothing is before. */
export function changeOf({ value, format }: FootprintRow, stage: Footprint, before?: Footprint): string {
  const printed = (side: Footprint): number => Number(tenths(value(side)));
  const change = before ? printed(stage) - printed(before) : 0;
  return change === 0 ? '' : `${change < 0 ? '-' : '+'}${format(Math.abs(change))}`;
}
