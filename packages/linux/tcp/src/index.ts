// Plain TCP, in the shape of Linux's. Start at input/rcv.ts for a segment's way in, and at calls/sendmsg.ts for a
// write's way out. tcp.ts lists all of it.

export * from './calls/close.ts';
export * from './congestion/cubic.ts';
export * from './congestion/reno.ts';
export * from './input/ack-flags.ts';
export * from './input/options.ts';
export * from './input/reorder.ts';
export * from './keepalive.ts';
export * from './later/first-window.ts';
export * from './later/ulp.ts';
export * from './later/weak-host.ts';
export * from './listen/accept.ts';
export * from './listen/merged-conn-request.ts';
export * from './listen/request.ts';
export * from './offload/flight.ts';
export * from './offload/size.ts';
export * from './options-received.ts';
export * from './output/nagle.ts';
export * from './output/options.ts';
export * from './output/window.ts';
export * from './output/write.ts';
export * from './sysctl.ts';
export * from './tcp.ts';
export * from './tcp-skb.ts';
export * from './tcp-sock.ts';
export * from './timers.ts';
export type { TimewaitSock } from './timewait.ts';
export type { TcpInfo } from './calls/info.ts';
export type { Tuple } from './output/transmit.ts';
export { isRecovering } from './congestion/recovery.ts';
export { tcp_in_cwnd_reduction } from './congestion/reduction.ts';
export { clampFor, opensWindow } from './input/rcv-ssthresh.ts';
export { retransmitLimit } from './give-up.ts';
