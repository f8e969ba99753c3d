// A real kernel's trace has the symbols that the compiler made. Ours has the names by which the source calls them,
// which are often macros or inline functions. A diff of the two must pair them.

import type { Trace } from '../trace.ts';

const OUR_NAMES = new Map([
  ['lock_sock_nested', 'lock_sock'],
  ['__pskb_copy', 'pskb_copy'],
  ['__pskb_copy_fclone', 'pskb_copy'],
  ['__inet_lookup_established', 'inet_lookup_established'],
  ['__ip_queue_xmit', 'ip_queue_xmit'],
  ['__tcp_transmit_skb', 'tcp_transmit_skb'],
  ['__tcp_send_ack', 'tcp_send_ack'],
  ['__sock_sendmsg', 'sock_sendmsg'],
  ['__sock_release', 'sock_release'],
  ['sys_accept', 'sys_accept4'],
]);

/** Each age and processor has wrapped the system calls in its own way. */
const SYSTEM_CALL = /^(?:SyS|SYSC|__(?:(?:x64|ia32|arm64|riscv|s390x|se|do)_)?sys)_/;

export const isReal = (trace: Trace): boolean => trace.recorder.places.some((place) => place.source);

/** The name that the emulator has for a real kernel's function, which for most is the same. */
export function ourName(symbol: string): string {
  const name = symbol.replace(SYSTEM_CALL, 'sys_');
  return OUR_NAMES.get(name) ?? name;
}
