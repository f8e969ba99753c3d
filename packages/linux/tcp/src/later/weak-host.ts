// An address belongs to the host, and not to one device (RFC 1122, section 3.3.4.2). With a routing rule for each source
// address, a socket that is bound to one link can therefore reach the peer's address on another.

import { cpu, type Design, type NetDevice, type Patch } from '@lab/kernel';
import type { IpAddress } from '@lab/wire';

const anyDevice: Patch = () => ({
  isForUs(_dev: NetDevice, daddr: IpAddress): boolean {
    return cpu.net.deviceWith(daddr) !== undefined;
  },
});

const bySource: Patch = (_k, prev) => ({
  /** A bound socket leaves by its own device, if that leads to the host that has the address. */
  ip_route_connect(daddr: IpAddress, saddr: IpAddress): NetDevice | undefined {
    const own = cpu.net.deviceWith(saddr);
    const peer = cpu.net.devices.map((dev) => dev.hostAt(daddr)).find(Boolean);
    const isUsable = own?.up && own.peerSeesState && peer !== undefined && own.leadsTo(peer);
    return prev.ip_route_connect(daddr, saddr) ?? (isUsable ? own : undefined);
  },
});

export const weakHost: Design = {
  name: 'weak-host',
  summary: 'any device takes packets for any address of its host',
  upstream: true,
  needs: ['tcp'],
  replaces: [anyDevice],
  wraps: [bySource],
};
