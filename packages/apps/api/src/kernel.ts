// mptcp-lab/kernel: what a patch is written with. What is exported here is promised for good.

export { definePatch, type PatchHandle, type PatchSpec, wait_event } from '@lab/emulator';
export {
  assignPointers,
  bh_lock_sock,
  bh_unlock_sock,
  branch,
  consume_skb,
  copyTime,
  type Errno,
  type Kernel,
  kfree_skb,
  type Msghdr,
  now,
  type Proto,
  type ProtoOps,
  skb_pull,
  skb_trim,
  type SkBuff,
  type Sock,
  sock_owned_by_user,
  type SockAddr,
  type Socket,
  table,
} from '@lab/kernel';
export {
  is_meta_sk,
  isAvailable,
  mptcp,
  type PathManagerOps,
  preferredPaths,
  type SchedulerOps,
} from '@lab/mptcp';
export type { Blocking } from '@lab/sim';
export {
  type CongestionOps,
  FLAG_DATA_SACKED,
  FLAG_DSACKING_ACK,
  FLAG_ECE,
  FLAG_NOT_DUP,
  FLAG_ORIG_SACK_ACKED,
  FLAG_RETRANS_DATA_ACKED,
  FLAG_SACK_RENEGING,
  FLAG_SND_UNA_ADVANCED,
  tcp_packets_in_flight,
  tcp_send_head,
  type TcpSock,
} from '@lab/tcp';
export type { MptcpSock, SubflowContext, Upstream } from '@lab/upstream';
export { after, before, seqAdd, seqDiff } from '@lab/wire';

// Brings the functions that the designs add into the type of Kernel.
import '@lab/designs';
