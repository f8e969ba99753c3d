// What a kernel must offer so that a process can run a protocol in the options of its TCP connections. Nothing in it
// is particular to MPTCP. The paper names the first two socket options, the control messages and the upcall, and
// leaves the rest to "the details".

import type { Errno, SockState } from '@lab/kernel';
import type { TcpSock, Tuple } from '@lab/tcp';

/** Finished options, padded to whole words. */
export type OptionBytes = Uint8Array;

/** The socket options that can be set, and their values. */
export interface SettableOptions {
  /** Options for the SYN. After `retries` timeouts it goes without them. */
  TCP_SYN_OPTIONS: { options: OptionBytes; retries: number };
  /** Turns all this on, or off. While it is on, the kernel only says when an ACK is due, and a listener makes upcalls. */
  TCP_USER_OPTIONS: boolean;
  /** Sends a pure ACK, or a window probe, now. */
  TCP_SEND_ACK: { options: OptionBytes; probe: boolean };
  /** Options for what the kernel sends on its own: the FIN, and the ACKs that follow it. */
  TCP_FIN_OPTIONS: OptionBytes;
  /** The window to offer, and the buffer behind it. The process obeys the peer's window, and the kernel does not. */
  TCP_SHARED_WINDOW: { window: number; rcvbuf: number };
  /** Leaves congestion avoidance to the process. */
  TCP_USER_AVOIDANCE: boolean;
  /** An option of this kind, unless its first byte has this value under the mask, makes its ACK no duplicate ACK. */
  TCP_SIGNAL_OPTIONS: { kind: number; mask: number; unless: number };
  /** Sets the congestion window, unless a loss is being repaired. */
  TCP_CWND: { snd_cwnd: number; snd_ssthresh: number };
  /** Ends the connection with a RST that has these options, or with null without a word. */
  TCP_ABORT: OptionBytes | null;
  /** A listener also gets the SYNs for its port that no listener is bound for. With `unbind` it gets only those. */
  TCP_STANDBY: { unbind: boolean };
}

/** The socket options that can be read. */
export interface ReadableOptions {
  /** The last segment of the peer's handshake: the SYN/ACK, or the third ACK. */
  TCP_PEER_OPTIONS: Uint8Array | null;
  TCP_INFO: SubflowInfo;
}

/** The fields of a kernel's socket that the process copies as they are. */
export const INFO_FIELDS = [
  ...(['sack_ok', 'tstamp_ok', 'snd_wscale', 'rcv_wscale', 'advmss', 'mss_cache'] as const),
  ...(['snd_una', 'snd_wnd', 'bytes_acked', 'sacked_out', 'lost_out', 'retrans_out'] as const),
  ...(['icsk_ca_state', 'snd_cwnd', 'snd_ssthresh', 'srtt', 'rcv_rtt', 'icsk_rto'] as const),
];

/** struct tcp_info: all that a scheduler and a coupled congestion control need to know of a socket. */
export interface SubflowInfo {
  tuple: Tuple;
  state: SockState;
  error: Errno | null;
  /** The peer's FIN has come. */
  fin: boolean;
  fields: Pick<TcpSock, (typeof INFO_FIELDS)[number]>;
  ack: TcpSock['icsk_ack'];
  rcv_wnd: number;
  copied_seq: number;
  /** How many bytes can be read. */
  unread: number;
  retransmits: number;
}

/** What `recvmsg` says beside the data, in the order in which it happened. */
export type Notice =
  /** A segment has been accepted, in order or not, with data or without. */
  | { cmsg_type: 'TCP_SEGMENT'; header: Uint8Array; length: number }
  /** The next `length` bytes of the buffer came behind this header. */
  | { cmsg_type: 'TCP_DATA'; header: Uint8Array; length: number }
  | { cmsg_type: 'TCP_ACK_DUE' }
  | { cmsg_type: 'TCP_TIMEOUT' }
  /** In congestion avoidance, an ACK has covered so many packets. */
  | { cmsg_type: 'TCP_ACKED'; packets: number }
  // A listener's upcalls. A SYN needs an answer; a request that is over is to be forgotten, as in FUSE.
  | { cmsg_type: 'TCP_UPCALL_SYN'; tuple: Tuple; header: Uint8Array }
  | { cmsg_type: 'TCP_UPCALL_FORGET'; tuple: Tuple };

/** With `sendmsg`: the data is one segment, which has these options each time that it is sent. */
export interface SegmentOptions {
  cmsg_type: 'TCP_OPTIONS';
  options: OptionBytes;
  push: boolean;
}

/** With `sendmsg` on a listener: the options for a SYN/ACK, or what to do instead of sending one. */
export interface UpcallAnswer {
  cmsg_type: 'TCP_UPCALL_ANSWER';
  tuple: Tuple;
  answer: OptionBytes | 'reset' | 'drop';
  /** The room that the process's options will take in each segment with data. */
  ext_option_len?: number;
  /** TCP_DEFER_ACCEPT for this one handshake, as a number of timeouts. */
  defer_accept?: number;
}
