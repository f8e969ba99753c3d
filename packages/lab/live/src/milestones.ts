// Picks out the packets that tell a connection's story.

import type { PacketEvent } from '@lab/emulator';
import { decodeSegment, mptcpOptionsOf, segmentLabels, TCPHDR_SYN } from '@lab/wire';

const NOTABLE = /^(SYN|FIN|RST|DATA_FIN|MP_.*|.*_ADDR)$/;

export class Milestones {
  /** The ports from which a SYN has offered MPTCP. */
  readonly offeringPorts = new Set<number>();
  private readonly told = new Set<string>();

  /** A line for a packet that opens, changes or ends something, unless it is a repetition. */
  describe({ host, link, bytes }: PacketEvent): string | null {
    const segment = decodeSegment(bytes);
    if (typeof segment === 'string') return null;
    const labels = segmentLabels(segment).filter((label) => label !== 'DSS');
    if (!labels.some((label) => NOTABLE.test(label))) return null;
    if (segment.flags === TCPHDR_SYN && labels.includes('MP_CAPABLE')) this.offeringPorts.add(segment.source);
    const addresses = mptcpOptionsOf(segment).flatMap((option) =>
      option.subtype === 'ADD_ADDR'
        ? `${option.address}${option.port ? `:${option.port}` : ''}${option.echo ? ', the echo' : ''}`
        : [],
    );
    const line = `${host} sends on ${link}: ${[...labels, ...addresses].join(' ')}`;
    const key = `${segment.source} ${segment.dest} ${line}`;
    if (this.told.has(key)) return null;
    this.told.add(key);
    return line;
  }
}
