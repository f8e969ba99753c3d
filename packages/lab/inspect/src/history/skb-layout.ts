// An skb's memory as plain data: its buffer, its control block, and where its DSS is kept.

import { CB_SIZE, type Design, MAX_HEADER, type NetDevice, type SkBuff } from '@lab/kernel';
import { MPTCP_SUB_LEN_DSM_ALIGN, MPTCPHDR_SEQ } from '@lab/mptcp';
import { mptcp_get_ext } from '@lab/upstream';
import { type DssMapping, ipHeaderSize, readMptcpOption, readTcpHeader } from '@lab/wire';

export interface SkbLayout {
  /** The buffer from its start. A part that is `unparsed` is a packet that TCP has not looked at yet. */
  parts: { name: 'headroom' | 'DSS' | 'IP' | 'TCP' | 'unparsed' | 'data'; bytes: number }[];
  /** How many skbs share its headers and headroom, itself among them. */
  dataref: number;
  truesize: number;
  cb: {
    size: number;
    fields: { name: string; bytes: number; value: number }[];
    /** Only the member that was written last has a value. */
    union: { name: string; bytes: number; value: string | null }[];
  };
  dss: { place: 'headroom' | 'control block' | 'extension' | 'TCP header'; mapping: DssMapping } | null;
}

const DSS_IN_HEADROOM = MAX_HEADER - MPTCP_SUB_LEN_DSM_ALIGN;

function mappingAt(head: Uint8Array | null, at: number): DssMapping | null {
  const option = head?.[at] ? readMptcpOption(head, at) : null;
  return option?.subtype === 'DSS' ? option.mapping : null;
}

/** Found by looking at the skb, so it holds for any design that uses one of these places. */
function dssOf(skb: SkBuff): SkbLayout['dss'] {
  const { cb, data, shinfo } = skb;
  const ext = mptcp_get_ext(skb);
  if (ext) {
    const { data_seq, subflow_seq: subseq, data_len, data_fin, csum } = ext;
    const mapping = { data_seq, subseq, data_len: data_len + Number(data_fin), data_fin, csum };
    return { place: 'extension', mapping };
  }
  if (cb.member === 'dss') return { place: 'control block', mapping: cb.union as DssMapping };
  const at = cb.dss_off || (cb.mptcp_flags & MPTCPHDR_SEQ && DSS_IN_HEADROOM);
  const mapping = at ? mappingAt(shinfo.head, at) : null;
  return mapping && { place: cb.dss_off || at >= data ? 'TCP header' : 'headroom', mapping };
}

function receivedParts({ iph, th, len, shinfo }: SkBuff): SkbLayout['parts'] {
  const ip = iph?.start ?? 0;
  if (!th) {
    return [
      { name: 'IP', bytes: ip },
      { name: 'unparsed', bytes: (shinfo.head?.length ?? 0) - ip },
    ];
  }
  return [
    { name: 'IP', bytes: ip },
    { name: 'TCP', bytes: th.size },
    { name: 'data', bytes: len },
  ];
}

/** The TCP header is pushed first, so what has been pushed starts with IP's only if TCP's does not fill it. */
function sentParts({ data, len, shinfo: { head } }: SkBuff, dss: number): SkbLayout['parts'] {
  const pushed = MAX_HEADER - data;
  const th = head && pushed > 0 ? readTcpHeader(head, data, MAX_HEADER) : '';
  const onlyTcp = !head || pushed === 0 || (typeof th !== 'string' && th.size === pushed);
  const ip = onlyTcp ? 0 : ipHeaderSize(head[data] >> 4 === 4 ? 4 : 6);
  return [
    { name: 'headroom', bytes: data - dss },
    { name: 'DSS', bytes: dss },
    { name: 'IP', bytes: ip },
    { name: 'TCP', bytes: pushed - ip },
    { name: 'data', bytes: len },
  ];
}

function unionValue({ member, union }: SkBuff['cb']): string {
  if (member === 'header') return `came in on ${(union as NetDevice).name}`;
  if (typeof union === 'number') return `0b${(union >>> 0).toString(2)}`;
  return 'in use';
}

export function layoutOf(skb: SkBuff, designs: readonly Design[]): SkbLayout {
  const { cb } = skb;
  const members = (part: 'fields' | 'union'): [string, number][] =>
    designs.flatMap((design) => Object.entries(design.controlBlock?.[part] ?? {}));
  const dss = dssOf(skb);
  const received = skb.iph !== undefined || cb.member === 'header';
  const parts = received
    ? receivedParts(skb)
    : sentParts(skb, dss?.place === 'headroom' ? MPTCP_SUB_LEN_DSM_ALIGN : 0);
  return {
    parts: parts.filter(({ bytes }) => bytes > 0),
    dataref: skb.shinfo.dataref,
    truesize: skb.truesize,
    cb: {
      size: CB_SIZE,
      fields: members('fields').map(([name, bytes]) => {
        const value = (cb as unknown as Record<string, number>)[name];
        return { name, bytes, value: value < 0 ? value >>> 0 : value };
      }),
      union: members('union').map(([name, bytes]) => ({
        name,
        bytes,
        value: name === cb.member ? unionValue(cb) : null,
      })),
    },
    dss,
  };
}
