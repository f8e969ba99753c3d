// What the path manager keeps for one connection.

import type { TimerList } from '@lab/kernel';
import type { AddrInfo } from './endpoints.ts';

/** What has happened, and waits for the worker. It takes them in this order. */
export const PM_EVENTS = [
  'ADD_ADDR_RECEIVED',
  'ADD_ADDR_SEND_ACK',
  'RM_ADDR_RECEIVED',
  'ESTABLISHED',
  'SUBFLOW_ESTABLISHED',
] as const;
export type PmEvent = (typeof PM_EVENTS)[number];

/** struct mptcp_pm_add_entry: an address that we have announced. It is repeated until it is echoed. */
export interface Announcement {
  readonly addr: AddrInfo;
  readonly add_timer: TimerList;
  retrans_times: number;
}

/** struct mptcp_pm_data. Linux guards it with a spinlock of its own, which one processor can do without. */
export class PmData {
  readonly status = new Set<PmEvent>();
  server_side = false;
  /** The peer takes no join at the address and port of the first subflow. */
  remote_deny_join_id0 = false;

  // Counts against the host's limits, and what follows from them.
  subflows = 0;
  add_addr_accepted = 0;
  /** Some endpoint has yet to be announced, or used. */
  work_pending = false;
  accept_addr = false;
  accept_subflow = false;
  /** The ids of the endpoints that have been dealt with. */
  readonly used = new Set<number>();
  /** The endpoint with the first subflow's address, which goes by the id 0 here. Null until it has been looked for. */
  mpc_endpoint_id: number | null = null;

  // What the next ACK must say.
  add_signal: AddrInfo | null = null;
  add_echo: AddrInfo | null = null;
  rm_list_tx: number[] = [];
  readonly anno_list: Announcement[] = [];

  // What the peer has said.
  remote: AddrInfo | null = null;
  rm_list_rx: number[] = [];
}
