// The two keys of the MPTCP connection, the names that a script has for them, and how far each side's data has come.

import { quote } from '@lab/input';
import {
  deriveKey,
  mappingIn,
  type MptcpKey,
  mptcpOptionsOf,
  type Segment,
  seqDiff,
  TCPHDR_SYN,
} from '@lab/wire';
import type { CapableSpec, Key } from '../language/syntax.ts';
import { refuse } from '../verdicts.ts';
import type { Side } from './addresses.ts';
import type { Flow } from './flow.ts';

const PEER_KEY = 0x0123456789abcdefn;

export const low32 = (value: bigint): number => Number(BigInt.asIntN(32, value));

export class Keys {
  /** Counted from each side's IDSN: the peer's next byte, and the end of the host's data so far. */
  peerNext = 1;
  hostNext = 1;
  private readonly keys: { host: MptcpKey | null; peer: MptcpKey };
  private readonly named = new Map<string, bigint>();
  /** The connection whose SYN the keys came with. */
  private first: Flow | null = null;

  constructor(readonly version: number) {
    this.keys = { host: null, peer: deriveKey(PEER_KEY, version) };
  }

  knows(side: Side): boolean {
    return this.keys[side] !== null;
  }

  of(side: Side): MptcpKey {
    return this.keys[side] ?? refuse("the host's key is not known yet; first expect its MP_CAPABLE");
  }

  isNamed(name: string): boolean {
    return this.named.has(name);
  }

  /** A key by its name or its value. */
  find(key: string | bigint): MptcpKey {
    const value = typeof key === 'bigint' ? key : this.named.get(key);
    return deriveKey(value ?? refuse(`no MP_CAPABLE has named the key ${quote(key)}`), this.version);
  }

  /** Takes the host's key, its nonce and the end of its data from a segment that it has sent. */
  learn(segment: Segment, flow: Flow): void {
    for (const option of mptcpOptionsOf(segment)) {
      if (option.subtype === 'MP_CAPABLE') {
        if (segment.flags & TCPHDR_SYN) this.begin(flow);
        if (option.sender_key !== null) this.keys.host ??= deriveKey(option.sender_key, this.version);
      }
      if (option.subtype === 'MP_JOIN' && option.step !== 'ack') flow.hostNonce = option.nonce;
      const idsn = low32(this.keys.host?.idsn ?? 0n);
      const mapping = mappingIn(option, idsn);
      if (!mapping || segment.payload.length === 0) continue;
      const end = seqDiff(mapping.data_seq, idsn) + mapping.data_len - Number(mapping.data_fin);
      this.hostNext = Math.max(this.hostNext, end);
    }
  }

  /** The values of the keys in an MP_CAPABLE, whose sender's comes first. Null where the host's is not known. */
  inCapable({ keys, dialect }: CapableSpec, sender: Side, flow: Flow, isSyn: boolean): (bigint | null)[] {
    if (isSyn) this.begin(flow);
    const sides: Side[] = sender === 'host' ? ['host', 'peer'] : ['peer', 'host'];
    // The tool for version 1 goes by who owns a key, in whichever order the script names them.
    const isOwn = (key: Key, side: Side): boolean => this.named.get(key.name) === this.keys[side]?.key;
    const isSwapped =
      dialect === 'v1' &&
      keys.length === 2 &&
      keys.some((key, i) => this.named.has(key.name) && isOwn(key, sides[1 - i]));
    return (isSwapped ? keys.toReversed() : keys).map(({ name, value }, i) => {
      const side = sides[i];
      const known = value ?? (isSyn ? undefined : this.named.get(name));
      if (side === 'peer' && sender === 'peer' && value !== null && (isSyn || dialect === 'v1'))
        this.keys.peer = deriveKey(value, this.version);
      const key = known ?? (sender === 'peer' ? this.of(side).key : (this.keys[side]?.key ?? null));
      if (key !== null) this.named.set(name, key);
      return key;
    });
  }

  /** A script may make one connection after another. */
  private begin(flow: Flow): void {
    if (this.first === flow) return;
    this.first = flow;
    this.keys.host = null;
    this.peerNext = this.hostNext = 1;
  }
}
