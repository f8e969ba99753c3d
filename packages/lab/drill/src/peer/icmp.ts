// ICMP messages about a segment of the host's: RFC 792 for IPv4, and RFC 4443 for IPv6.

import { unknownName } from '@lab/input';
import {
  icmpError,
  ipHeaderSize,
  type IpVersion,
  put16,
  put32,
  seqAdd,
  TCP_HEADER_SIZE,
  writeIpHeader,
} from '@lab/wire';
import type { IcmpPacket } from '../language/syntax.ts';
import { refuse } from '../verdicts.ts';
import type { Flow } from './flow.ts';

/** Each type's number, and the names of its codes from 0 on. */
const TYPES: Record<IpVersion, Record<string, [number, string?]>> = {
  4: {
    echo_reply: [0],
    unreachable: [
      3,
      `net_unreachable host_unreachable protocol_unreachable port_unreachable frag_needed source_route_failed
      net_unknown host_unknown source_host_isolated net_prohibited host_prohibited net_unreachable_for_tos
      host_unreachable_for_tos packet_filtered precedence_violation precedence_cutoff`,
    ],
    source_quench: [4],
    redirect: [5, 'redirect_net redirect_host redirect_tos_net redirect_tos_host'],
    echo_request: [8],
    time_exceeded: [11, 'ttl_exceeded_in_transit frag_reass_exceeded'],
    parameter_problem: [12],
    timestamp_request: [13],
    timestamp_reply: [14],
    information_request: [15],
    information_reply: [16],
    address_mask_request: [17],
    address_mask_reply: [18],
  },
  6: {
    unreachable: [1, 'no_route admin_prohibited not_neighbour address_unreachable port_unreachable'],
    packet_too_big: [2],
    time_exceeded: [3, 'exceeded_hop_limit exceeded_frag_time'],
    parameter_problem: [4, 'header_field unknown_next_header unknown_option'],
    echo_request: [128],
    echo_reply: [129],
  },
};

/** The number in a name such as `type_3` or `code_0`. */
function numbered(what: string, name: string, known: string[]): number {
  const number = Number(new RegExp(`^${what}_(\\d{1,3})$`).exec(name)?.[1]);
  return number < 256 ? number : refuse(unknownName(`ICMP ${what}`, name, known));
}

export function icmpNumbers({ type, code }: IcmpPacket, version: IpVersion): [number, number] {
  const types = TYPES[version];
  const [number, names] = Object.hasOwn(types, type)
    ? types[type]
    : [numbered('type', type, Object.keys(types))];
  const codes = names?.split(/\s+/) ?? [];
  return [
    number,
    code === null ? 0 : codes.includes(code) ? codes.indexOf(code) : numbered('code', code, codes),
  ];
}

export function encodeIcmp(packet: IcmpPacket, flow: Flow): Uint8Array {
  const { host, peer } = flow;
  const { seq, len } = packet.quoted ?? { seq: 0, len: 0 };
  const start = ipHeaderSize(host.version);
  const cause = new Uint8Array(start + TCP_HEADER_SIZE);
  writeIpHeader(cause, 0, host, peer, TCP_HEADER_SIZE + len, 0);
  put16(cause, start, flow.hostPort);
  put16(cause, start + 2, flow.peerPort);
  put32(cause, start + 4, seqAdd(flow.hostIsn, seq));
  const [type, code] = icmpNumbers(packet, host.version);
  return icmpError(peer, host, { type, code, info: packet.mtu ?? 0 }, cause);
}
