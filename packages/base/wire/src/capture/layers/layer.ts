// What the readers of headers have in common. Each is given its own layer's bytes, and says what lies within.

export type LayerName =
  | 'ip'
  | ('ethernet' | 'vlan' | 'llc' | 'ppp' | 'mpls')
  | ('loopback' | 'cooked' | 'cooked2' | 'nflog' | 'pktap')
  | ('radiotap' | 'ppi' | 'prism' | 'avs' | 'wifi' | 'paddedWifi')
  | ('gre' | 'erspan3' | 'udp');

export interface Layer {
  layer: LayerName;
  start: number;
  /** As on the wire, so it may lie beyond what was captured. By default, the end of the layer around it. */
  end?: number;
  /** Where the frame was seen, if the header tells. */
  device?: string;
}

/** The next layer, or the name of what is there in its place. */
export type Inner = Layer | string;

/** `length` is the layer's on the wire. An aggregate has several things within it. */
export type Reader = (bytes: Uint8Array, length: number) => Inner | Iterable<Inner>;

export const CUT = 'cut within a link or tunnel header';

export const seenOn = (device: string, inner: Inner): Inner =>
  typeof inner === 'string' ? inner : { ...inner, device };

export const alignUp = (offset: number, size: number): number => Math.ceil(offset / size) * size;

export const getLittle16 = (bytes: Uint8Array, at: number): number => bytes[at] | (bytes[at + 1] << 8);

export const getLittle32 = (bytes: Uint8Array, at: number): number =>
  getLittle16(bytes, at) + getLittle16(bytes, at + 2) * 0x10000;
