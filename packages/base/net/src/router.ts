// Routers forward along shortest paths, and spread flows over equal ones by a hash (ECMP, RFC 2992).
// Routes follow from the links alone: none is changed when a link fails. The only ICMP is for a packet that is too large.

import { Random } from '@lab/sim';
import {
  get32,
  ICMP_DEST_UNREACH,
  ICMP_FRAG_NEEDED,
  icmpError,
  ICMPV6_PKT_TOOBIG,
  IpAddress,
  type IpHeader,
  readIpHeader,
  setTtl,
  ttlOf,
} from '@lab/wire';

const ROUTER_HOST_NUMBER = 254;

/** A router's end of a link. */
export interface Port {
  readonly mtu: number;
  /** The router at the other end, or null for a host. */
  readonly neighbour: Router | null;
  send(packet: Uint8Array): void;
}

/** For each router that can reach a certain one, by its number: its ports that lead a hop closer. */
type NextHops = (Port[] | undefined)[];

/** A breadth-first search, outwards from the destination. */
function nextHopsTo(destination: Router): NextHops {
  const distances = new Map([[destination, 0]]);
  const nextHops: NextHops = [];
  for (const [router, distance] of distances) {
    const closer: Port[] = [];
    for (const port of router.ports) {
      if (!port.neighbour) continue;
      if (!distances.has(port.neighbour)) distances.set(port.neighbour, distance + 1);
      if (distances.get(port.neighbour) === distance - 1) closer.push(port);
    }
    nextHops[router.number] = closer;
  }
  return nextHops;
}

/** What a routing protocol would have told the routers. The way to each is worked out when it is first needed. */
export class Routes {
  /** The subnets on which hosts are. */
  private readonly subnets = new Map<number, { address: IpAddress; router: Router; ports: Port[] }>();
  /** By the destination's number. */
  private known: (NextHops | undefined)[] = [];
  routers = 0;

  /** `address` is that of the host behind the port, if there is one. */
  attach(router: Router, port: Port, address?: IpAddress): void {
    router.ports.push(port);
    if (address) this.subnets.set(address.subnet, { address, router, ports: [port] });
    else this.known = [];
  }

  /** The equally good ports from a router towards an address; none if there is no route. */
  towards(daddr: IpAddress, from: Router): readonly Port[] {
    const subnet = this.subnets.get(daddr.subnet);
    if (!subnet?.address.sameSubnet(daddr)) return [];
    const { router, ports } = subnet;
    if (router === from) return ports;
    return (this.known[router.number] ??= nextHopsTo(router))[from.number] ?? [];
  }
}

/** Stirs a word into a hash, so that each of its bits reaches all of the result's. */
function mix(hash: number, word: number): number {
  let bits = Math.imul(hash ^ word, 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

export class Router {
  readonly ports: Port[] = [];
  readonly number: number;
  /** Its own, or every router on a path would make the same choice. */
  private readonly salt: number;

  constructor(
    name: string,
    seed: number,
    private readonly routes: Routes,
  ) {
    this.number = routes.routers++;
    this.salt = new Random(seed, `router ${name}`).int32();
  }

  /** The port by which a packet leaves and the packet, whose TTL it has counted down; or else why it is dropped. */
  forward(packet: Uint8Array): [Port, Uint8Array] | string {
    const iph = readIpHeader(packet);
    if (typeof iph === 'string') return iph;
    const ttl = ttlOf(packet);
    if (ttl <= 1) return 'its TTL has run out';
    const ports = this.routes.towards(iph.daddr, this);
    if (ports.length === 0) return `no route to ${iph.daddr}`;
    const port = ports[ports.length === 1 ? 0 : this.flowHash(packet, iph) % ports.length];
    if (packet.length <= port.mtu) return [port, setTtl(packet, ttl - 1)];
    this.reportTooLarge(packet, iph, port.mtu);
    return `it is larger than the next link's MTU of ${port.mtu}`;
  }

  /** Tells the sender how much would have fitted. A router has no address, so it borrows one from the sender's subnet. */
  private reportTooLarge(packet: Uint8Array, { saddr }: IpHeader, mtu: number): void {
    const own = new Uint8Array(saddr.size);
    saddr.write(own, 0);
    own[saddr.size - 1] = ROUTER_HOST_NUMBER;
    const [type, code] = saddr.version === 4 ? [ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED] : [ICMPV6_PKT_TOOBIG, 0];
    const error = icmpError(IpAddress.read(saddr.version, own, 0), saddr, { type, code, info: mtu }, packet);
    this.routes.towards(saddr, this).at(0)?.send(error);
  }

  /** Of the five-tuple. The two ports are the first word after the IP header. */
  private flowHash(packet: Uint8Array, { saddr, daddr, protocol, start }: IpHeader): number {
    return mix(mix(mix(mix(this.salt, saddr.hash), daddr.hash), get32(packet, start)), protocol) >>> 0;
  }
}
