// Where each function's name comes from. A test holds these lists against the names in the real sources.

import { isStep, type Kernel } from '@lab/kernel';
import { implementationOf } from './implementations.ts';

export type Origin = 'linux' | 'mptcp' | 'paper' | 'merged' | 'ours' | 'patch';

export const ORIGIN_TEXT: Record<Origin, string> = {
  linux: 'from Linux',
  mptcp: 'from MPTCP v0.88 to v0.90',
  paper: 'from the paper',
  merged: 'from MPTCP in Linux 6.1',
  ours: 'ours',
  patch: 'from your patch',
};

/** Named in the paper, and in no source that was released. */
export const FROM_PAPER = ['mptcp_v4_init_sock', 'mptcp_v4_connect', 'mptcp_recvmsg', 'mptcp_recv_actor'];

/** Not found in the sources, though later kernels have some of them. */
export const OURS = `
  reqsk_timer_handler inet_twsk_kill napi_watchdog tcp_tso_fit tcp_tso_cut_probe tcp_split_flight mptcp_tso_get_subflow
  mptcp_key_sha256 mptcp_hmac_sha256 mptcp_fastclose_rcvd mptcp_no_path_wq ndiffports_subflow_worker
  mptcp_bind mptcp_listen mptcp_accept mptcp_sendmsg mptcp_poll mptcp_shutdown mptcp_setsockopt mptcp_getsockopt
  mptcp_ioctl
  mptcp_release_cb mptcp_read_subflows mptcp_read_worker mptcp_tasklet_func
  mptcp_olia_ssthresh mptcp_red_next_segment mptcp_sub_retransmit_timer mptcp_switch_socket mptcp_stream_connect mptcp_stream_accept
  tcp_upcall tcp_upcall_answer tcp_notify_owner tcp_sendmsg_segment tcp_recvmsg_segments
  mptcp_user_subflow_event mptcp_user_listener_event mptcp_user_accept mptcp_user_hand_over
`
  .trim()
  .split(/\s+/);

export function originOf(k: Kernel, name: string): Origin {
  const design = k.image.definitions.get(name)?.[0].design;
  if (design?.overrides) return 'patch';
  // Linux 6.1 has come to use many of the names that the paper's stages had to make up.
  if (implementationOf(k) === 'merged' && !design?.upstream) return isStep(name) ? 'ours' : 'merged';
  if (FROM_PAPER.includes(name)) return 'paper';
  if (OURS.includes(name) || isStep(name)) return 'ours';
  return design?.upstream ? 'linux' : 'mptcp';
}
