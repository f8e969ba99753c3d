// The addresses of the host and of the peer, and the names that a script has for them.

import { quote } from '@lab/input';
import { get32, IpAddress, put32 } from '@lab/wire';
import type { NamedAddress } from '../language/syntax.ts';
import { refuse } from '../verdicts.ts';

export type Side = 'host' | 'peer';

export const addressOf = (text: string): IpAddress =>
  IpAddress.parse(text) ?? refuse(`${quote(text)} is no IP address`);

export function bytesOf(address: IpAddress): Uint8Array {
  const bytes = new Uint8Array(address.size);
  address.write(bytes, 0);
  return bytes;
}

export class Addresses {
  private readonly named = new Map<string, IpAddress>();
  private readonly used = new Set<string>();

  constructor(
    readonly host: IpAddress,
    readonly peer: IpAddress,
  ) {}

  /** A side's further addresses follow its first, which is number 0. */
  nth(side: Side, index: number): IpAddress {
    const bytes = bytesOf(this[side]);
    put32(bytes, bytes.length - 4, get32(bytes, bytes.length - 4) + index);
    return IpAddress.read(this[side].version, bytes, 0);
  }

  /** A name that has been given no address stands for the one that its last digits count to, as in `saddr1`. */
  resolve({ name, literal }: NamedAddress, side: Side): IpAddress {
    if (literal !== null) this.named.set(name, addressOf(literal));
    const address = this.named.get(name) ?? this.nth(side, Number(/\d{0,3}$/.exec(name.slice(-3))?.[0]));
    this.used.add(name);
    return address;
  }

  /** A name that first occurs in an announcement of the host's stands for what is announced. */
  learn({ name, literal }: NamedAddress, announced: IpAddress): void {
    if (literal === null && !this.used.has(name)) this.named.set(name, announced);
  }
}
