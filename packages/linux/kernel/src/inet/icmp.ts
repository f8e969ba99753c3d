// ICMP errors, which say that a packet of ours could not be delivered. Each goes to the protocol that sent the packet.

import {
  ICMP_DEST_UNREACH,
  ICMP_FRAG_NEEDED,
  ICMP_PARAMETERPROB,
  ICMP_TIME_EXCEEDED,
  type IcmpHeader,
  ICMPV6_DEST_UNREACH,
  ICMPV6_PARAMPROB,
  ICMPV6_PKT_TOOBIG,
  ICMPV6_TIME_EXCEED,
  readIcmpHeader,
  readQuotedSegment,
} from '@lab/wire';
import type { Errno } from '../core/errno.ts';
import type { Kernel } from '../kernel.ts';
import { consume_skb, kfree_skb, type SkBuff } from '../skb/skbuff.ts';

/** What a message means, in either version of IP. */
export interface IcmpError {
  /** EMSGSIZE says that the packet was larger than `mtu`. */
  errno: Errno;
  mtu: number;
  /** A router has no way to the network or the host, as happens while routes change. */
  noRoute: boolean;
}

/** No message can make a path's MTU smaller than this, or a forged one could make segments tiny. */
const IP_RT_MIN_PMTU = 552;
const IPV6_MIN_MTU = 1280;

/** By the code of "destination unreachable". */
const UNREACHABLE: readonly Errno[] = [
  ...(['ENETUNREACH', 'EHOSTUNREACH', 'ENOPROTOOPT', 'ECONNREFUSED', 'EMSGSIZE', 'EOPNOTSUPP'] as const),
  ...(['ENETUNREACH', 'EHOSTDOWN', 'ENONET', 'ENETUNREACH', 'EHOSTUNREACH', 'ENETUNREACH'] as const),
  ...(['EHOSTUNREACH', 'EHOSTUNREACH', 'EHOSTUNREACH', 'EHOSTUNREACH'] as const),
];
const UNREACHABLE6: readonly Errno[] = [
  ...(['ENETUNREACH', 'EACCES', 'EHOSTUNREACH', 'EHOSTUNREACH', 'ECONNREFUSED', 'EACCES', 'EACCES'] as const),
];

const meaning = (errno: Errno, mtu = 0, noRoute = false): IcmpError => ({ errno, mtu, noRoute });

function icmp_err_convert({ type, code, info }: IcmpHeader): IcmpError | null {
  if (type === ICMP_TIME_EXCEEDED) return meaning('EHOSTUNREACH');
  if (type === ICMP_PARAMETERPROB) return meaning('EPROTO');
  if (type !== ICMP_DEST_UNREACH || code >= UNREACHABLE.length) return null;
  if (code === ICMP_FRAG_NEEDED) return meaning('EMSGSIZE', Math.max(info & 0xffff, IP_RT_MIN_PMTU));
  return meaning(UNREACHABLE[code], 0, code <= 1);
}

function icmpv6_err_convert({ type, code, info }: IcmpHeader): IcmpError | null {
  if (type === ICMPV6_TIME_EXCEED) return meaning('EHOSTUNREACH');
  if (type === ICMPV6_PARAMPROB) return meaning('EPROTO');
  if (type === ICMPV6_PKT_TOOBIG) return meaning('EMSGSIZE', Math.max(info, IPV6_MIN_MTU));
  return type === ICMPV6_DEST_UNREACH ? meaning(UNREACHABLE6[code] ?? 'EPROTO') : null;
}

export const icmp = (k: Kernel) => ({
  /** Checks an ICMP or ICMPv6 message, and passes it on if it reports an error. Softirq. */
  icmp_rcv(skb: SkBuff): void {
    const icmph = readIcmpHeader(skb.head, skb.iph);
    if (typeof icmph === 'string') return kfree_skb(skb, icmph);
    const error = skb.iph.saddr.version === 4 ? icmp_err_convert(icmph) : icmpv6_err_convert(icmph);
    if (error) k.icmp_socket_deliver(skb, error);
    else kfree_skb(skb, 'an ICMP message that reports no error');
  },

  /** Hands an error to the protocol of the packet that it quotes. */
  icmp_socket_deliver(skb: SkBuff, error: IcmpError): void {
    const quoted = readQuotedSegment(skb.head, skb.iph);
    const fault = quoted
      ? k.tcp_protocol.err_handler?.(quoted, error)
      : 'an ICMP error that quotes no TCP segment';
    if (fault) kfree_skb(skb, fault);
    else consume_skb(skb);
  },
});
