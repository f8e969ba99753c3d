// Socket buffers. A function that is handed an skb to deliver owns it, and must queue it or free it.

import { allocBytes, copyBytes, csum_partial, type IpHeader, NO_BYTES, type TcpHeader } from '@lab/wire';
import { here, violation } from '../check/violation.ts';
import { cpu, report } from '../core/cpu.ts';
import type { Kernel } from '../kernel.ts';
import type { Sock } from '../sock/sock.ts';
import type { ControlBlocks, SkbCb } from './control-block.ts';
import type { SkBuffHead } from './queue.ts';

/** Headroom for the longest IP and TCP headers. */
export const MAX_HEADER = 104;
/** What an skb costs besides its data. */
export const SKB_OVERHEAD = 576;
const NO_SUM = -1;
/** A page has room for headers too, and its first byte says whether that room is still free. See `skb_linearize`. */
const PAGE_HEADROOM = 4 + MAX_HEADER;
const UNSENT = 0xff;

/** struct skb_shared_info: what an skb shares with its clones. */
interface SharedInfo {
  dataref: number;
  head: Uint8Array | null;
}

/** struct sk_buff: headers in `head`, which grow down into the headroom, and the payload in `page`. */
export class SkBuff {
  readonly id = ++cpu.net.world.lastSkbId;
  /** Where the outermost header starts in `head`. Below it lies the headroom. */
  data = MAX_HEADER;
  page = NO_BYTES;
  page_offset = 0;
  /** The length of the payload. */
  len = 0;
  /** The payload's checksum, once it is known. */
  csum = NO_SUM;
  /** If it stands for several packets, the payload of each but the last; else 0. */
  gso_size = 0;
  /** What it costs a socket's buffer. */
  truesize = SKB_OVERHEAD;
  /** The socket that a received packet is for, where that has been noted. */
  sk: Sock | null = null;
  /** How many must let go of it before it is freed. */
  users = 1;
  /** The queue that it is in. */
  list: SkBuffHead | null = null;

  private readonly block: SkbCb;
  /** What a protocol has attached, for which the control block has no room. Clones and copies share it. */
  extensions: object | null = null;

  // The headers of a received packet, decoded.
  iph!: IpHeader;
  th!: TcpHeader;

  // For the checkers.
  freed = false;
  readonly allocSite = here();
  /** Where it was last queued, or freed. */
  site = this.allocSite;
  unionSite = this.allocSite;
  /** Its place among its host's live skbs. */
  liveIndex = 0;

  constructor(
    readonly shinfo: SharedInfo,
    readonly controlBlocks: ControlBlocks,
    how: 'alloc' | 'clone' | 'copy',
    origin?: SkBuff,
  ) {
    this.block = controlBlocks.make(origin?.cb);
    cpu.net.liveSkbCount++;
    if (!cpu.recorder) return;
    cpu.net.liveSkbs.add(this);
    cpu.recorder.record('skb', how, '', null, this.id, origin?.id);
  }

  get cb(): SkbCb {
    checkAlive(this);
    return this.block;
  }

  get head(): Uint8Array {
    checkAlive(this);
    return (this.shinfo.head ??= allocBytes(MAX_HEADER));
  }

  toString(): string {
    return `skb ${this.id}`;
  }
}

export function checkAlive(skb: SkBuff): void {
  if (skb.freed) violation('use-after-free', skb, 'it is used after it was freed', { freed: skb.site });
}

/** Whether another skb shares its headroom, so that writing a header there would harm that one. */
export const skb_cloned = (skb: SkBuff): boolean => skb.shinfo.dataref > 1;

/** How many packets an skb stands for. */
export const skb_gso_segs = ({ len, gso_size }: SkBuff): number =>
  gso_size > 0 && len > gso_size ? Math.ceil(len / gso_size) : 1;

export const skb_tailroom = (skb: SkBuff): number => skb.page.length - skb.page_offset - skb.len;

/** Claims room for a header, and returns its offset in `head`. */
export const skb_push = (skb: SkBuff, bytes: number): number => (skb.data -= bytes);

/** Appends to the payload. */
export function skb_add_data(skb: SkBuff, from: Uint8Array, start: number, bytes: number): void {
  copyBytes(skb.page, skb.page_offset + skb.len, from, start, bytes);
  cpu.net.world.copiedBytes += bytes;
  skb.len += bytes;
  skb.csum = NO_SUM;
}

/** Moves the payload to a page of its own, with room for so many bytes in all. */
export function skb_grow(skb: SkBuff, size: number): void {
  const page = allocBytes(PAGE_HEADROOM + size);
  page[0] = UNSENT;
  if (skb.len > 0) copyBytes(page, PAGE_HEADROOM, skb.page, skb.page_offset, skb.len);
  skb.page = page;
  skb.page_offset = PAGE_HEADROOM;
}

/** Cuts bytes off the start of the payload. */
export function skb_pull(skb: SkBuff, bytes: number): void {
  skb.page_offset += bytes;
  skb.len -= bytes;
  if (bytes > 0) skb.csum = NO_SUM;
}

/** Cuts the payload down to a length. */
export function skb_trim(skb: SkBuff, length: number): void {
  if (length < skb.len) skb.csum = NO_SUM;
  skb.len = length;
}

/** The unfolded checksum of a part of the payload. That of the whole is computed only once. */
export function skb_checksum(skb: SkBuff, offset = 0, bytes = skb.len): number {
  const start = skb.page_offset + offset;
  if (bytes < skb.len) return csum_partial(skb.page, start, start + bytes);
  if (skb.csum === NO_SUM) skb.csum = csum_partial(skb.page, start, start + bytes);
  return skb.csum;
}

/** Headers and payload in one piece. The first packet from a page is made in place, so its payload is not copied. */
export function skb_linearize(skb: SkBuff): Uint8Array {
  const { head, data, page, page_offset, len } = skb;
  const headers = MAX_HEADER - data;
  const inPlace = page_offset === PAGE_HEADROOM && page[0] === UNSENT && !skb.iph;
  const packet = inPlace
    ? page.subarray(page_offset - headers, page_offset + len)
    : allocBytes(headers + len);
  if (inPlace) page[0] = 0;
  else copyBytes(packet, headers, page, page_offset, len);
  copyBytes(packet, 0, head, data, headers);
  return packet;
}

/** Keeps an skb that is about to be handed on, until one more `consume_skb`. */
export function skb_get(skb: SkBuff): void {
  skb.users++;
}

/** Frees an skb that has done its work. */
export function consume_skb(skb: SkBuff): void {
  if (--skb.users > 0) return;
  if (skb.freed) violation('double-free', skb, 'it is freed a second time', { freed: skb.site });
  if (skb.list)
    violation('use-after-free', skb, `it is freed while in the ${skb.list}`, { queued: skb.site });
  skb.freed = true;
  skb.shinfo.dataref--;
  cpu.net.liveSkbCount--;
  if (!cpu.recorder) return;
  skb.site = here();
  cpu.net.liveSkbs.delete(skb);
  cpu.recorder.record('skb', 'free', '', null, skb.id);
}

/** Drops a packet, and says why. */
export function kfree_skb(skb: SkBuff, reason: string, sk: Sock | null = null): void {
  report('drop', reason, sk, skb.id);
  consume_skb(skb);
}

function duplicate(skb: SkBuff, shinfo: SharedInfo, how: 'clone' | 'copy'): SkBuff {
  const twin = new SkBuff(shinfo, skb.controlBlocks, how, skb);
  twin.data = skb.data;
  twin.page = skb.page;
  twin.page_offset = skb.page_offset;
  twin.len = skb.len;
  twin.csum = skb.csum;
  twin.gso_size = skb.gso_size;
  twin.truesize = skb.truesize;
  twin.iph = skb.iph;
  twin.th = skb.th;
  twin.extensions = skb.extensions;
  twin.unionSite = skb.unionSite;
  return twin;
}

/** A second skb over the same payload, with the same control block and a headroom that is still blank. */
export const copy_skb_header = (skb: SkBuff): SkBuff => duplicate(skb, { dataref: 1, head: null }, 'copy');

export const skbuff = (k: Kernel) => ({
  /** An empty skb with headroom, and room for `size` bytes of payload. */
  allocSkb(size: number): SkBuff {
    const skb = new SkBuff({ dataref: 1, head: null }, k.image.controlBlocks, 'alloc');
    if (size > 0) skb_grow(skb, size);
    skb.truesize += size;
    return skb;
  },

  /** A second skb over the same headers, headroom and payload, with a control block of its own. */
  skb_clone(skb: SkBuff): SkBuff {
    skb.shinfo.dataref++;
    return duplicate(skb, skb.shinfo, 'clone');
  },

  /** A second skb with private headers, over the same payload. What lies in the headroom is not copied. */
  pskb_copy(skb: SkBuff): SkBuff {
    const copy = copy_skb_header(skb);
    if (skb.iph) copy.shinfo.head = skb.head.slice();
    else if (skb.data < MAX_HEADER) copyBytes(copy.head, skb.data, skb.head, skb.data, MAX_HEADER - skb.data);
    return copy;
  },

  /** Cuts a queued skb in two after `length` bytes, and returns the second part, which follows it in the queue. */
  skb_split(skb: SkBuff, length: number): SkBuff {
    const queue = skb.list as SkBuffHead;
    const rest = copy_skb_header(skb);
    skb_pull(rest, length);
    skb_trim(skb, length);
    rest.truesize = SKB_OVERHEAD + rest.len;
    queue.recharge(skb, SKB_OVERHEAD + length);
    queue.insert(queue.indexOf(skb) + 1, rest);
    return rest;
  },
});
