// What `fullmesh` keeps for a connection: our addresses, and what has been done about each.

import { type NetDevice, Work } from '@lab/kernel';
import { MS } from '@lab/sim';
import type { TcpSock } from '@lab/tcp';
import type { MptcpCb, RemoteAddress } from '../mptcp-cb.ts';

/** ADD_ADDR may be lost, so it is repeated until it is echoed or a subflow uses the address. */
export const ANNOUNCEMENTS = 3;
const MAX_ADDRESS_IDS = 256;
/** A change of address is left to settle for so long, in case another follows. */
const ADDRESS_DELAY = 500 * MS;

/** What has been done about one of our addresses. */
export interface LocalAddress {
  up: boolean;
  announcementsLeft: number;
  /** When the next may go. */
  announceAt: number;
  /** It is gone, and the peer has no way to know yet. */
  mustWithdraw: boolean;
  /** The peer's addresses that have been tried from it. One that is announced anew counts as another. */
  readonly tried: Set<RemoteAddress | undefined>;
}

/** struct fullmesh_priv */
export class FullMesh {
  readonly local = new Map<NetDevice, LocalAddress>();
  /** The subflows that the peer knows to be backups. */
  readonly toldBackup = new Map<TcpSock, boolean>();
  hasAnnounced = false;
  readonly address_work: Work;
  readonly subflow_work: Work;
  readonly notifier = (renumbered = false): void =>
    this.address_work.queue_work(renumbered ? ADDRESS_DELAY : 0);

  constructor(meta_sk: TcpSock) {
    this.address_work = new Work(meta_sk, () => meta_sk.kernel.mptcp_address_worker(meta_sk));
    this.subflow_work = new Work(meta_sk, () => meta_sk.kernel.create_subflow_worker(meta_sk));
  }
}

export const states = new WeakMap<MptcpCb, FullMesh>();

/** Hosts do not forward, so only the devices that lead to the peer are of use. */
export function refreshDevices({ mpcb, net, inet_daddr }: TcpSock, { local }: FullMesh): void {
  const [first] = mpcb.local_devices;
  const peer = first.hostAt(inet_daddr) as string;
  for (const dev of net.devices) {
    if (local.has(dev) || local.size === MAX_ADDRESS_IDS || !dev.leadsTo(peer)) continue;
    const isFirst = dev === first;
    local.set(dev, {
      up: dev.up,
      announcementsLeft: isFirst ? 0 : ANNOUNCEMENTS,
      announceAt: 0,
      mustWithdraw: false,
      tried: new Set(isFirst ? [mpcb.remote_addresses.get(0)] : []),
    });
  }
}

export const subflowsOn = (mpcb: MptcpCb, dev: NetDevice): TcpSock[] =>
  mpcb.connection_list.filter((sub_sk) => sub_sk.sk_dst_cache === dev && sub_sk.sk_state !== 'CLOSE');
