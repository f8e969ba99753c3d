// Generic segmentation offload (GSO). Most of what sending costs is paid for each skb, whatever its length. So an skb
// goes down through the stack with many segments' worth of data behind one header, and is cut only at the device.
//
//   ip_local_out  ->  dev_gso_segment  ->  inet_gso_segment  ->  tcp_gso_segment  ->  skb_segment

import { allocBytes, copyBytes, describePacket, fitIpHeader, ipHeaderSizeAt } from '@lab/wire';
import { cpu } from '../core/cpu.ts';
import type { NetDevice } from '../core/net.ts';
import type { Kernel } from '../kernel.ts';
import { consume_skb, MAX_HEADER, type SkBuff } from '../skb/skbuff.ts';
import type { SockCommon } from '../sock/sock.ts';

/** The most payload that one skb can have. With its headers it must still be a valid IP packet. */
export const GSO_MAX_PAYLOAD = 65535 - MAX_HEADER;

export const sk_can_gso = (sk: Pick<SockCommon, 'net'>): boolean => sk.net.offloads.gso;

export const gso = (k: Kernel) => ({
  /** Puts each segment of a large skb on the wire, and frees the skb. */
  dev_gso_segment(dev: NetDevice, skb: SkBuff): void {
    for (const packet of k.inet_gso_segment(skb)) {
      cpu.recorder?.record('packet', describePacket(packet), `out ${dev.name}`, null, skb.id, packet.length);
      dev.transmit(packet);
    }
    consume_skb(skb);
  },

  /** Has the transport protocol cut an skb, and gives each packet its own length and id. */
  inet_gso_segment(skb: SkBuff): Uint8Array[] {
    const packets = k.tcpv4_offload.gso_segment(skb, ipHeaderSizeAt(skb.head, skb.data));
    packets.forEach(fitIpHeader);
    return packets;
  },

  /** Cuts the payload into pieces of `gso_size` bytes, each behind a copy of all the headers. */
  skb_segment({ head, data, page, page_offset, len, gso_size }: SkBuff): Uint8Array[] {
    const headers = head.subarray(data, MAX_HEADER);
    const packets: Uint8Array[] = [];
    for (let offset = 0; offset < len; offset += gso_size) {
      const bytes = Math.min(gso_size, len - offset);
      const packet = allocBytes(headers.length + bytes);
      packet.set(headers);
      copyBytes(packet, headers.length, page, page_offset + offset, bytes);
      packets.push(packet);
    }
    return packets;
  },
});
