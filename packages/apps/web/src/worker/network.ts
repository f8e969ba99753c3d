// What the views need to know of a run's hosts and links.

import type { Lab } from '@lab/emulator';
import type { IpAddress } from '@lab/wire';

export class Network {
  hosts: { name: string; addresses: IpAddress[] }[] = [];
  /** How many were sent, and whether none is still on its way. */
  packets = 0;
  isDrained = true;
  /** In nanoseconds: when a packet last moved or a program last ended. */
  lastActivity = 0;

  /** It keeps nothing of the lab, whose sockets may hold many megabytes. */
  noteFrom({ hosts, universe }: Lab): this {
    this.hosts = hosts.map(({ name, net }) => ({
      name,
      addresses: net.devices.map(({ address }) => address),
    }));
    this.packets = universe.packets;
    this.isDrained = universe.inFlight.bytes === 0;
    this.lastActivity = universe.lastActivity;
    return this;
  }
}
