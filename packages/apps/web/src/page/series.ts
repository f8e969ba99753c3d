// A few lines on each refactoring, and a place to see it. A test holds each place against a run.

export interface SeriesNote {
  what: string;
  why: string;
  see: { scenario: string; fn: string };
}

export const SERIES_NOTES: Record<string, SeriesNote> = {
  legacy: {
    what: 'MPTCP v0.88 is written into TCP’s own functions, behind tests such as is_meta_sk().',
    why: 'It works, but every plain TCP connection runs those tests, and every change to TCP must know of MPTCP.',
    see: { scenario: 'connect', fn: 'mptcp_create_master_sk' },
  },
  'fn-pointers': {
    what: 'The tests inside TCP’s functions become pointers in tcp_sock, set when a socket’s role changes.',
    why: 'TCP calls through a pointer and need not know who answers; the price is a larger tcp_sock.',
    see: { scenario: 'connect', fn: 'mptcp_write_xmit' },
  },
  'ops-tables': {
    what: 'The pointers move into three shared tables, for TCP, a subflow and the meta.',
    why: 'A socket carries one pointer in place of many, and changes its role with one assignment.',
    see: { scenario: 'connect', fn: 'mptcp_add_sock' },
  },
  'request-sock': {
    what: 'MPTCP gets a request sock and operations of its own, over one tcp_conn_request for IPv4 and IPv6.',
    why: 'A plain SYN no longer pays for MPTCP’s fields, and the twin functions lose their twin branches.',
    see: { scenario: 'connect', fn: 'tcp_conn_request' },
  },
  'dss-in-cb': {
    what: 'The DSS mapping moves from the skb’s headroom into its control block.',
    why: 'A copy of an skb takes the control block along, so TCP no longer copies the mapping by hand.',
    see: { scenario: 'connect', fn: 'mptcp_save_dss_data_seq' },
  },
  'early-alloc': {
    what: 'IPPROTO_MPTCP and mptcp_prot make the meta and the master at socket().',
    why: 'No socket turns into another in mid-handshake, and MPTCP becomes a layer above TCP.',
    see: { scenario: 'connect', fn: 'mptcp_v4_init_sock' },
  },
  'new-recv': {
    what: 'Subflows use their own lock and queues, and the reader pulls data up with tcp_read_sock.',
    why: 'tcp_v4_rcv need not divert segments to the meta, so it is Linux’s own again.',
    see: { scenario: 'queues', fn: 'tcp_read_sock' },
  },
  'meta-send': {
    what: 'The meta’s own sendmsg schedules, and subflow callbacks resume it. The paper proposes this.',
    why: 'TCP’s push path no longer leads to the scheduler.',
    see: { scenario: 'connect', fn: 'mptcp_sendmsg' },
  },
  'fallback-switch': {
    what: 'A fallback switches struct socket to the TCP sock; sleepers wake and restart. The paper proposes this.',
    why: 'A connection that has fallen back runs no MPTCP function at all.',
    see: { scenario: 'fallback', fn: 'mptcp_switch_socket' },
  },
  userspace: {
    what: 'Beside the series: MPTCP is a process over kernel TCP sockets, which pass options up and down.',
    why: 'The kernel holds no MPTCP; the price is in system calls and copies.',
    see: { scenario: 'connect', fn: 'tcp_upcall' },
  },
};
