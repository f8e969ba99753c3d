// A few lines on each refactoring, and a place to see it. A test holds each place against a run.

export interface SeriesNote {
  /** How things stand in the stage before. */
  before: string;
  what: string;
  why: string;
  see: { scenario: string; fn: string };
  /** The scenario in which `show` counts what it buys, if `connect` never gets there. */
  countedIn?: string;
}

export const SERIES_NOTES: Record<string, SeriesNote> = {
  legacy: {
    before:
      'Linux has only TCP, in which one socket is one connection over one path. MPTCP needs a socket for the application, the meta, over one TCP connection for each path, the subflows.',
    what: 'MPTCP v0.88 is written into TCP’s own functions, behind tests such as is_meta_sk().',
    why: 'It works, but every plain TCP connection runs those tests, and every change to TCP must know of MPTCP.',
    see: { scenario: 'connect', fn: 'mptcp_create_master_sk' },
  },
  'fn-pointers': {
    before:
      'Wherever MPTCP needs other behaviour, TCP’s function asks at every call whether its socket is a meta or a subflow.',
    what: 'The tests inside TCP’s functions become pointers in tcp_sock, set when a socket’s role changes.',
    why: 'TCP calls through a pointer and need not know who answers; the price is a larger tcp_sock.',
    see: { scenario: 'connect', fn: 'mptcp_write_xmit' },
  },
  'ops-tables': {
    before:
      'Every TCP socket carries a pointer for each operation that MPTCP changes, and they are set one by one.',
    what: 'The pointers move into three shared tables, for TCP, a subflow and the meta.',
    why: 'A socket carries one pointer in place of many, and changes its role with one assignment.',
    see: { scenario: 'connect', fn: 'mptcp_add_sock' },
  },
  'request-sock': {
    before:
      'A listener keeps a request sock for each SYN that it has answered. Every one has MPTCP’s fields, and the code for IPv4 and for IPv6 each has its own branches for MPTCP.',
    what: 'MPTCP gets a request sock and operations of its own, over one tcp_conn_request for IPv4 and IPv6.',
    why: 'A plain SYN no longer pays for MPTCP’s fields, and the twin functions lose their twin branches.',
    see: { scenario: 'connect', fn: 'tcp_conn_request' },
  },
  'dss-in-cb': {
    before:
      'The DSS mapping says where a segment’s bytes belong in the whole connection. It is kept in the free room before the data of the packet’s buffer, the skb, and a copy of the skb leaves that room out.',
    what: 'The DSS mapping moves from the skb’s headroom into its control block.',
    why: 'A copy of an skb takes the control block along, so TCP no longer copies the mapping by hand.',
    see: { scenario: 'connect', fn: 'mptcp_save_dss_data_seq' },
  },
  'early-alloc': {
    before:
      'The application opens a TCP socket. In mid-handshake that socket turns into the meta, and a clone of it becomes the first subflow, the master.',
    what: 'IPPROTO_MPTCP and mptcp_prot make the meta and the master at socket().',
    why: 'No socket turns into another in mid-handshake, and MPTCP becomes a layer above TCP.',
    see: { scenario: 'connect', fn: 'mptcp_v4_init_sock' },
  },
  'new-recv': {
    before:
      'One lock, the meta’s, covers all subflows, so TCP’s receive path must divert each subflow’s segments to the meta’s backlog and prequeue.',
    what: 'Subflows use their own lock and queues, and the reader pulls data up with tcp_read_sock.',
    why: 'tcp_v4_rcv need not divert segments to the meta, so it is Linux’s own again; the price is more locking.',
    see: { scenario: 'queues', fn: 'tcp_read_sock' },
  },
  'meta-send': {
    before:
      'The application writes to the meta with TCP’s own tcp_sendmsg, so TCP’s code for sending must lead to MPTCP’s scheduler, which picks a subflow.',
    what: 'The meta’s own sendmsg schedules, and subflow callbacks resume it. The paper proposes this.',
    why: 'TCP’s push path no longer leads to the scheduler.',
    see: { scenario: 'connect', fn: 'mptcp_sendmsg' },
  },
  'fallback-switch': {
    before:
      'When the peer or the path refuses MPTCP, the connection falls back to plain TCP. The meta stays, and forwards each of the application’s calls.',
    what: 'A fallback switches struct socket to the TCP sock; sleepers wake and restart. The paper proposes this.',
    why: 'After the switch itself, a connection that has fallen back runs no MPTCP function at all.',
    see: { scenario: 'fallback', fn: 'mptcp_switch_socket' },
    countedIn: 'fallback',
  },
  userspace: {
    before: 'All of MPTCP is in the kernel, and TCP has hooks that call it.',
    what: 'Beside the series: MPTCP is a process over kernel TCP sockets, which pass options up and down.',
    why: 'The kernel holds no MPTCP; the price is in system calls and copies.',
    see: { scenario: 'connect', fn: 'tcp_upcall' },
  },
  upstream: {
    before:
      'Linux has only TCP. In the paper’s stages the meta is a tcp_sock, so TCP’s functions must tell it from a real connection.',
    what: 'After the series: Linux’s own MPTCP is written anew, as an mptcp_sock that is no tcp_sock, over subflows with a ULP context.',
    why: 'TCP names MPTCP only in a few hooks, mostly for options; the price is MPTCP’s own queues, timers and locking.',
    see: { scenario: 'connect', fn: 'mptcp_subflow_create_socket' },
  },
};
