// What Linux has below TCP: sockets, skbs, locks, tasks, system calls and IP. Also the linker, which makes one kernel of
// several designs, and the checkers. Start at sock/sock.ts and sock/lock.ts.

export * from './check/leaks.ts';
export * from './check/violation.ts';
export * from './core/cpu.ts';
export * from './core/entry.ts';
export * from './core/errno.ts';
export * from './core/net.ts';
export * from './core/process.ts';
export * from './core/timer.ts';
export * from './inet/af-inet.ts';
export * from './inet/hashtables.ts';
export * from './inet/icmp.ts';
export * from './inet/ip.ts';
export * from './inet/request-sock.ts';
export * from './inet/tuple-table.ts';
export * from './kernel.ts';
export * from './link/design.ts';
export { Layout } from './link/layout.ts';
export * from './link/linker.ts';
export * from './link/pointers.ts';
export { type AnyFunction, isGenerator, isStep } from './link/tracer.ts';
export * from './offload/gro.ts';
export * from './offload/gso.ts';
export * from './skb/control-block.ts';
export * from './skb/queue.ts';
export * from './skb/skbuff.ts';
export * from './sock/lock.ts';
export * from './sock/sock.ts';
export * from './sock/socket.ts';
export * from './sock/stream.ts';
export { FIRST_FD } from './sock/syscalls.ts';
