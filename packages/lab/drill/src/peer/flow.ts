// What the peer knows of one TCP connection.

import type { IpAddress, Segment } from '@lab/wire';

export class Flow {
  /** Zero until the host has chosen it. */
  hostPort = 0;
  peerPort = 0;
  /** A script's numbers count from these. Only the peer's SYN, and the ACK of it in a SYN, have their real ones. */
  hostIsn = 0;
  peerIsn = 0;

  /** The script's descriptors: of the socket that listens for it, and of its own. */
  listener: number | null = null;
  fd: number | null = null;

  /** The host's timestamps by the script's, and how far the first was from the script's. */
  readonly timestamps = new Map<number, number>();
  timestampOffset: number | null = null;

  isJoin = false;
  hostNonce = 0;
  peerNonce = 0x5c819700;
  /** Where the peer's next mapping begins in this subflow. */
  nextSubseq = 1;

  constructor(
    public host: IpAddress,
    public peer: IpAddress,
  ) {}

  /** Whether a segment from the host is one of its own. */
  has({ saddr, daddr, source, dest }: Segment): boolean {
    return (
      this.hostPort === source && this.peerPort === dest && this.host.equals(saddr) && this.peer.equals(daddr)
    );
  }

  /** Takes the addresses and ports of the segment with which the host opens it. */
  adopt({ saddr, daddr, source, dest }: Segment): this {
    return Object.assign(this, { host: saddr, peer: daddr, hostPort: source, peerPort: dest });
  }
}
