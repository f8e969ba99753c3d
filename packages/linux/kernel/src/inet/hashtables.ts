// Ports, and the tables in which a packet finds its socket. The tables are the host's, not a kernel's.

import type { IpAddress } from '@lab/wire';
import { cpu } from '../core/cpu.ts';
import type { Errno } from '../core/errno.ts';
import type { Kernel } from '../kernel.ts';
import type { SkBuff } from '../skb/skbuff.ts';
import { AF_INET6, type Sock, type SockCommon } from '../sock/sock.ts';
import type { SockAddr } from '../sock/socket.ts';
import { addToBucket, removeFromBucket } from './tuple-table.ts';

const FIRST_EPHEMERAL_PORT = 32768;
const EPHEMERAL_PORTS = 28232;

/** The first port, from a random one on, that is neither bound nor turned down; 0 if there is none. */
function ephemeralPort(sk: Sock, usable: (port: number) => boolean): number {
  const start = sk.net.random('ports').below(EPHEMERAL_PORTS);
  for (let i = 0; i < EPHEMERAL_PORTS; i++) {
    const port = FIRST_EPHEMERAL_PORT + ((start + i) % EPHEMERAL_PORTS);
    if (!sk.net.bound.has(port) && usable(port)) return port;
  }
  return 0;
}

const overlap = (a: IpAddress, b: IpAddress): boolean => a.isAny || b.isAny || a.equals(b);

/** Whether a listener is bound to an address, by name or by wildcard. */
export function listensOn(sk: Sock, address: IpAddress): boolean {
  if (sk.SOCK_DEAD || sk.SOCK_UNBOUND) return false;
  return sk.inet_saddr.isAny
    ? sk.sk_family === AF_INET6 || address.version === 4
    : sk.inet_saddr.equals(address);
}

export const inetHashtables = (k: Kernel) => ({
  /** Binds a socket. Port 0 leaves the choice to `listen` or `connect`. Connections do not hold a port. */
  inet_csk_get_port(sk: Sock, { address, port }: SockAddr): Errno | null {
    if (sk.net.bound.get(port)?.some((other) => overlap(other.inet_saddr, address))) return 'EADDRINUSE';
    sk.inet_saddr = address;
    sk.inet_sport = port;
    if (port !== 0) addToBucket(sk.net.bound, port, sk);
    return null;
  },

  /** Frees the port that a socket is bound to. */
  inet_put_port(sk: Sock): void {
    removeFromBucket(sk.net.bound, sk.inet_sport, sk);
  },

  /** Enters a listener into the table, on a port of the kernel's choice if it has none. */
  inet_hash(sk: Sock): Errno | null {
    if (sk.inet_sport === 0)
      k.inet_csk_get_port(sk, { address: sk.inet_saddr, port: ephemeralPort(sk, () => true) });
    if (sk.inet_sport === 0) return 'EADDRINUSE';
    addToBucket(sk.net.listeners, sk.inet_sport, sk);
    return null;
  },

  /** Picks a local port that makes the connection's four-tuple unique, and enters it into the table. */
  inet_hash_connect(sk: Sock): Errno | null {
    const bound = sk.inet_sport !== 0;
    const unique = (port: number): boolean => {
      const other = sk.net.ehash.find(sk.inet_saddr, port, sk.inet_daddr, sk.inet_dport);
      return (
        !other || (other.sk_state === 'TIME_WAIT' && sk.sk_prot.twsk_unique?.(sk, other, bound) === true)
      );
    };
    sk.inet_sport ||= ephemeralPort(sk, unique);
    if (sk.inet_sport === 0 || !unique(sk.inet_sport)) return 'EADDRNOTAVAIL';
    k.__inet_hash_nolisten(sk);
    return null;
  },

  /** Enters a connection into the table. */
  __inet_hash_nolisten(sk: SockCommon): void {
    sk.net.ehash.add(sk);
  },

  /** Takes a socket out of the tables, so that no packet finds it. */
  inet_unhash(sk: Sock): void {
    if (sk.sk_state === 'LISTEN') removeFromBucket(sk.net.listeners, sk.inet_sport, sk);
    else sk.net.ehash.remove(sk);
  },

  /** The connection that a segment belongs to. */
  inet_lookup_established(skb: SkBuff): SockCommon | undefined {
    return cpu.net.ehash.findFor(skb);
  },

  /** This kernel's listener for a segment. */
  __inet_lookup_listener(skb: SkBuff): Sock | undefined {
    const listener = cpu.net.requests.findFor(skb)?.rsk_listener;
    if (listener?.sk_state === 'LISTEN') return listener;
    const ours = cpu.net.listeners.get(skb.th.dest)?.filter((sk) => sk.kernel === k) ?? [];
    return ours.find((sk) => listensOn(sk, skb.iph.daddr)) ?? ours.find((sk) => sk.standby);
  },

  /** The socket for a segment: the one that was found early, or its connection, or else a listener. */
  __inet_lookup_skb(skb: SkBuff): SockCommon | undefined {
    const early = skb.sk;
    skb.sk = null;
    return early ?? k.inet_lookup_established(skb) ?? k.__inet_lookup_listener(skb);
  },
});
