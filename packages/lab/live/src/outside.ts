// The far end of the links: a host whose kernel is a real one, somewhere outside the emulation.

import { Host, type Universe } from '@lab/emulator';
import type { NetDevice } from '@lab/kernel';
import {
  csum_fold,
  csum_partial,
  IPPROTO_TCP,
  pseudoHeaderSum,
  put16,
  readIpHeader,
  TCP_CHECKSUM_OFFSET,
} from '@lab/wire';

/** Takes an IP packet to the real kernel, over the path with this index. */
export type Carrier = (path: number, packet: Uint8Array) => void;

export class Outside extends Host {
  /** Null while nobody listens out there. */
  carrier: Carrier | null = null;

  constructor(name: string, universe: Universe) {
    super(name, universe, {});
  }

  override receive(dev: NetDevice, packet: Uint8Array): void {
    this.carrier?.(this.net.devices.indexOf(dev), packet);
  }

  /** Puts a packet of the real kernel's on a link. Linux leaves TCP's checksum to the network card, which we are. */
  transmit(path: number, packet: Uint8Array): void {
    const ip = readIpHeader(packet);
    if (typeof ip === 'string' || ip.protocol !== IPPROTO_TCP) return;
    const { saddr, daddr, start, end } = ip;
    put16(packet, start + TCP_CHECKSUM_OFFSET, 0);
    const sum = pseudoHeaderSum(saddr, daddr, end - start) + csum_partial(packet, start, end);
    put16(packet, start + TCP_CHECKSUM_OFFSET, csum_fold(sum));
    this.net.devices[path].transmit(packet);
  }
}
