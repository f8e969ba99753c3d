// All that the functions of this package use, for a patch that starts from the body of one.

export * from './index.ts';
export * from './calls/info.ts';
export * from './congestion/early-retransmit.ts';
export * from './congestion/ecn.ts';
export * from './congestion/recovery.ts';
export * from './congestion/reduction.ts';
export * from './congestion/rtt.ts';
export * from './congestion/scoreboard.ts';
export * from './congestion/undo.ts';
export * from './congestion/validation.ts';
export * from './give-up.ts';
export * from './input/ack-policy.ts';
export * from './input/ack.ts';
export * from './input/challenge.ts';
export * from './input/paws.ts';
export * from './input/rcv-rtt.ts';
export * from './input/rcv-ssthresh.ts';
export * from './output/transmit.ts';
export * from './secure-seq.ts';
export * from './timewait.ts';
// The index has this class only as a type.
export { TimewaitSock } from './timewait.ts';
export * from './urgent.ts';
