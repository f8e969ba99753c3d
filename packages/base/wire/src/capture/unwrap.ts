// Takes the headers off a frame, one layer after the other, down to the innermost IP packet.

import { NO_BYTES } from '../bytes.ts';
import { IPPROTO_TCP } from '../ip.ts';
import { readDatagram } from './datagram.ts';
import { Fragments } from './fragments.ts';
import type { Frame, Watch } from './frames.ts';
import * as ethernet from './layers/ethernet.ts';
import * as hosts from './layers/hosts.ts';
import { CUT, type Inner, type LayerName, type Reader } from './layers/layer.ts';
import { byLinkType, IP_PAYLOADS } from './layers/numbers.ts';
import * as radio from './layers/radio.ts';
import * as tunnels from './layers/tunnels.ts';
import * as wifi from './layers/wifi.ts';

const READERS: Record<Exclude<LayerName, 'ip'>, Reader> = {
  ...ethernet,
  ...hosts,
  ...radio,
  ...tunnels,
  ...wifi,
};

/** A tunnel takes three or four. */
const MOST_LAYERS = 32;
/** Destination options and authentication, which may come between IPv6's fragment header and TCP. */
const LATE_EXTENSIONS = [60, 51];

export interface Content {
  bytes: Uint8Array;
  /** On the wire. */
  length: number;
  /** What it is, if that is known to be no TCP segment. */
  other: string | null;
  device: string;
}

type Take = (content: Content) => void;

/** One serves for all frames of a file, since it keeps their fragments. */
export class Unwrapper {
  private readonly fragments: Fragments;
  /** Each name once, however many frames have it. */
  private readonly names = new Map<string, string>();
  private now = 0;

  constructor(watch: Watch) {
    this.fragments = new Fragments(watch);
  }

  /** Calls `take` at least once. */
  unwrap({ linkType, bytes, length, device, nanoseconds }: Frame, take: Take): void {
    this.now = nanoseconds;
    this.enter(byLinkType(linkType, 0), { bytes, length, other: null, device }, 0, take);
  }

  private enter(inner: Inner, outer: Content, depth: number, take: Take): void {
    if (typeof inner === 'string')
      return take({ bytes: NO_BYTES, length: 0, other: this.shared(inner), device: outer.device });
    if (depth > MOST_LAYERS) return this.enter('too many layers', outer, depth, take);
    const { layer, start, end = outer.length } = inner;
    if (start > Math.min(end, outer.bytes.length)) return this.enter(CUT, outer, depth, take);
    const device = inner.device === undefined ? outer.device : this.shared(inner.device);
    const content = { bytes: outer.bytes.subarray(start, end), length: end - start, other: null, device };
    if (layer === 'ip') return this.enterIp(content, depth, take);
    const found = READERS[layer](content.bytes, content.length);
    if (typeof found === 'string' || 'layer' in found) this.enter(found, content, depth + 1, take);
    else for (const part of found) this.enter(part, content, depth + 1, take);
  }

  private enterIp(content: Content, depth: number, take: Take): void {
    const ip = readDatagram(content.bytes, content.length);
    if (typeof ip === 'string') return take(content);
    const { protocol, fragment, start, end } = ip;
    const layer = IP_PAYLOADS[protocol];
    if (fragment && (layer || protocol === IPPROTO_TCP || LATE_EXTENSIONS.includes(protocol))) {
      const whole = this.fragments.add(content.bytes, ip, this.now);
      if (whole) this.enter({ layer: 'ip', start: 0 }, { ...content, ...whole }, depth + 1, take);
      else take({ ...content, other: 'IP fragment' });
    } else if (layer) {
      // Where there is no IP packet within, this one is the innermost.
      const keep: Take = (inner) =>
        take(inner.bytes === NO_BYTES ? { ...content, other: inner.other } : inner);
      this.enter({ layer, start, end }, content, depth + 1, keep);
    } else take(content);
  }

  private shared(name: string): string {
    if (!this.names.has(name)) this.names.set(name, name);
    return this.names.get(name) as string;
  }
}
