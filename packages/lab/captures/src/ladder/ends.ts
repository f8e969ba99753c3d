// What is known of a connection, its subflows and their ends.

import { type MptcpKey, seqDiff } from '@lab/wire';

/** What one end of a connection sends. */
export interface Stream {
  /** The low 32 bits of its initial data sequence number. Without the key, one before the first that is seen. */
  idsn: number | null;
  key: MptcpKey | null;
}

export interface Connection {
  /** From 0, in the order in which they open. */
  index: number;
  /** Of MPTCP. Null if nothing shows it. */
  version: number | null;
  subflows: Subflow[];
  /** The client's, and the server's. */
  streams: [Stream, Stream];
}

/** Is told of work that a capture may ask for without end. It throws to stop that. */
export type Spend = (what: 'connections' | 'verifications', count?: number) => void;

/** Sequence numbers that lie this close are taken to be of one stream. */
const NEAR = 2 ** 24;

export const isNear = (a: number | null, b: number): boolean => a !== null && Math.abs(seqDiff(a, b)) < NEAR;

/** One end of a subflow. */
export class End {
  peer: End = this;
  /** Its address and port, as its own packets have them. */
  name = '';
  isn: number | null = null;
  /** Where `isn` is from: its SYN, a mapping that fits its segment, or just the first number that was seen. */
  isnFrom: 'syn' | 'mapping' | 'guess' = 'guess';
  /** The peer's initial sequence number as this end has seen it, which a middlebox may have shifted. */
  irs: number | null = null;
  lastSeq: number | null = null;
  /** The end that had the same four-tuple before. */
  former?: End;
  stream: Stream = { idsn: null, key: null };

  /** The keys and nonces on its SYNs. A server that has forgotten a request answers again with others. */
  readonly offeredKeys: bigint[] = [];
  readonly nonces: number[] = [];
  /** Its key according to the third ACK. */
  echoedKey: bigint | null = null;
  /** `mptcp` once it has sent such an option after the SYNs; `tcp` while all that it has sent then had none. */
  spoke: 'tcp' | 'mptcp' | null = null;

  constructor(readonly subflow: Subflow) {}

  get connection(): Connection {
    return this.subflow.connection;
  }

  get isClient(): boolean {
    return this.stream === this.connection.streams[0];
  }

  /** Its own word counts for more than the echo, which only chooses among the offers. */
  get key(): bigint | null {
    return (
      this.offeredKeys.find((key) => key === this.echoedKey) ?? this.offeredKeys.at(-1) ?? this.echoedKey
    );
  }

  correctIsn(isn: number, from: End['isnFrom']): void {
    if (this.isn !== null && isNear(this.peer.irs, this.isn)) this.peer.irs = isn;
    [this.isn, this.isnFrom] = [isn, from];
  }
}

/** A TCP connection on the wire, whether of MPTCP or not. */
export class Subflow {
  /** The one that opened it comes first. */
  ends: [End, End] = [new End(this), new End(this)];
  /** These two are set when all packets have been seen. The number is from 1. */
  connection!: Connection;
  number = 0;
  /** The indices of its packets. */
  readonly packets: number[] = [];

  /** Whether its SYN/ACK was matched to its SYN only by its turn. */
  isGuessed = false;

  version: number | null = null;
  /** Whether it has shown any option of MPTCP but a SYN's bare offer, which names no connection yet. */
  isMptcp = false;
  offersMptcp = false;
  hasInfiniteMapping = false;
  checksums = false;
  /** Whether an end has named only an algorithm that we lack. Then nothing can be derived from the keys. */
  hasOtherAlgorithm = false;
  /** Of a join. */
  token: number | null = null;
  /** The first HMAC of a join, and who sent it. */
  proof: { sender: End; hmac: Uint8Array } | null = null;

  constructor() {
    const [near, far] = this.ends;
    [near.peer, far.peer] = [far, near];
  }

  /** Whether MPTCP was given up: at the handshake, or with an infinite mapping. */
  get fellBack(): boolean {
    return this.hasInfiniteMapping || (this.offersMptcp && this.ends.some(({ spoke }) => spoke === 'tcp'));
  }

  /** A letter for the connection and a number for the subflow, such as A2. */
  get name(): string {
    return `${letters(this.connection.index)}${this.number}`;
  }
}

/** As a spreadsheet names its columns. */
export const letters = (index: number): string =>
  (index < 26 ? '' : letters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
