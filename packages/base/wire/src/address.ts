import { get32, put32 } from './bytes.ts';

import { halves } from './checksum.ts';

export type IpVersion = 4 | 6;

/** An IPv4 or IPv6 address, as 32-bit words. IPv4 uses only the last. */
export class IpAddress {
  constructor(
    readonly version: IpVersion,
    private readonly a: number,
    private readonly b: number,
    private readonly c: number,
    private readonly d: number,
  ) {}

  static read(version: IpVersion, bytes: Uint8Array, at: number): IpAddress {
    if (version === 4) return new IpAddress(4, 0, 0, 0, get32(bytes, at));
    return new IpAddress(
      6,
      get32(bytes, at),
      get32(bytes, at + 4),
      get32(bytes, at + 8),
      get32(bytes, at + 12),
    );
  }

  /** Host number `host` of a subnet: 10.x.y.host, or 2001:db8:subnet::host. */
  static onSubnet(version: IpVersion, subnet: number, host: number): IpAddress {
    if (version === 4) return new IpAddress(4, 0, 0, 0, (10 << 24) | (subnet << 8) | host);
    return new IpAddress(6, 0x20010db8, subnet << 16, 0, host);
  }

  /** Undefined if the text is no address. */
  static parse(text: string): IpAddress | undefined {
    if (/^\d{1,3}(\.\d{1,3}){3}$/.test(text)) {
      const parts = text.split('.').map(Number);
      return parts.every((part) => part < 256) ? IpAddress.read(4, Uint8Array.from(parts), 0) : undefined;
    }
    const halves = text.split('::').map((half) => (half === '' ? [] : half.split(':')));
    const missing = 8 - halves.flat().length;
    if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
    const groups = [...halves[0], ...Array<string>(missing).fill('0'), ...(halves[1] ?? [])];
    if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
    const bytes = groups.map((group) => parseInt(group, 16)).flatMap((group) => [group >> 8, group]);
    return IpAddress.read(6, Uint8Array.from(bytes), 0);
  }

  get size(): number {
    return this.version === 4 ? 4 : 16;
  }

  get hash(): number {
    return this.a ^ this.b ^ this.c ^ this.d;
  }

  get isAny(): boolean {
    return (this.a | this.b | this.c | this.d) === 0;
  }

  write(bytes: Uint8Array, at: number): void {
    if (this.version === 6) {
      put32(bytes, at, this.a);
      put32(bytes, at + 4, this.b);
      put32(bytes, at + 8, this.c);
    }
    put32(bytes, at + this.size - 4, this.d);
  }

  equals(other: IpAddress): boolean {
    return this.d === other.d && this.sameSubnet(other) && this.c === other.c;
  }

  /** Whether both lie in one /24, or one /64. */
  sameSubnet(other: IpAddress): boolean {
    if (this.version !== other.version) return false;
    return this.version === 4 ? this.d >> 8 === other.d >> 8 : this.a === other.a && this.b === other.b;
  }

  /** A number that the addresses of one subnet share. */
  get subnet(): number {
    return this.version === 4 ? this.d >>> 8 : ~(this.b >>> 16);
  }

  /** Its share of a pseudo-header's checksum. */
  get sum(): number {
    return halves(this.a) + halves(this.b) + halves(this.c) + halves(this.d);
  }

  toString(): string {
    if (this.version === 4) return [24, 16, 8, 0].map((shift) => (this.d >>> shift) & 255).join('.');
    const groups = [this.a, this.b, this.c, this.d].flatMap((word) => [word >>> 16, word & 0xffff]);
    return groups
      .map((group) => group.toString(16))
      .join(':')
      .replace(/(^|:)0(:0)+(:|$)/, '::');
  }
}

export const INADDR_ANY = new IpAddress(4, 0, 0, 0, 0);
Object.freeze(INADDR_ANY);

export const formatEndpoint = (address: IpAddress, port: number): string =>
  address.version === 4 ? `${address}:${port}` : `[${address}]:${port}`;
