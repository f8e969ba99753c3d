// What `npm start` shows. The excerpts are cut from the traces of two runs, and are never typed in.

import { stages } from '@lab/emulator';
import { footprint, FOOTPRINT_ROWS } from '@lab/inspect';
import { builtinScenario, run } from '@lab/scenario';
import { type DiffLine, type DiffRow, diffTraces, type Trace } from '@lab/trace';
import { footprintTable } from '../reports/footprint.ts';
import { colours, COMMAND, print, terminalWidth } from '../terminal/output.ts';
import { layOut } from './diff.ts';

const SIDES = ['legacy', 'refactored'];
const NARROWEST_SIDE_BY_SIDE = 80;
const WIDEST = 110;

interface Excerpt {
  title: string;
  /** The ids of the events to choose from, and the calls and queue moves to keep among them. */
  within(trace: Trace): (id: number) => boolean;
  calls: string[];
  /** In the order in which they come into it. */
  contexts: ('process' | 'softirq')[];
}

const firstId = (trace: Trace, path: string): number => trace.calls(path)[0].id;

const EXCERPTS: Excerpt[] = [
  {
    title: '1. socket(): an ordinary TCP socket, or a meta with its master',
    contexts: ['process'],
    within: (trace) => (id) => id < firstId(trace, 'sys_connect'),
    calls: [
      'sys_socket',
      'inet_create',
      'mptcp_v4_init_sock',
      'sock_create_kern',
      'tcp_v4_init_sock',
      'mptcp_add_sock',
    ],
  },
  {
    title: '2. connect() and the SYN/ACK: legacy clones its socket in mid-handshake',
    contexts: ['process', 'softirq'],
    within(trace) {
      const [start, end] = [firstId(trace, 'sys_connect'), firstId(trace, 'sys_sendto')];
      return (id) => id >= start && id < end;
    },
    calls: [
      ...['sys_connect', 'mptcp_v4_connect', 'tcp_v4_connect', 'tcp_v4_rcv', 'tcp_rcv_synsent_state_process'],
      ...['mptcp_create_master_sk', 'sk_clone_lock', 'mptcp_add_sock', 'tcp_finish_connect'],
    ],
  },
  {
    title: "3. A segment and its reader: by the meta's prequeue, or fetched from the subflow",
    contexts: ['softirq', 'process'],
    within(trace) {
      const data = trace
        .events('packet')
        .find(({ direction, labels }) => direction === 'in' && labels.endsWith(' DATA'));
      const reads = trace.calls('sys_recvfrom');
      const next = trace
        .events('packet')
        .find(({ direction, id }) => direction === 'in' && id > (data?.id ?? 0));
      const end = Math.min(reads[1].id, next?.id ?? Infinity);
      return (id) =>
        id === reads[0].id ||
        (id > (data?.id ?? 0) && id < end) ||
        trace.calls('*_recvmsg').some((call) => call.id === id && id < end);
    },
    calls: [
      ...[
        'tcp_v4_rcv',
        'tcp_prequeue',
        'tcp_queue_rcv',
        'mptcp_data_ready',
        'mptcp_recvmsg',
        'tcp_recvmsg',
        'tcp_prequeue_process',
      ],
      ...[
        'mptcp_queue_skb',
        'mptcp_direct_copy',
        'tcp_read_sock',
        'mptcp_recv_actor',
        'skb_clone',
        'skb_copy_datagram_iovec',
      ],
    ],
  },
];

function cut(trace: Trace, excerpt: Excerpt): Trace {
  const inRange = excerpt.within(trace);
  const wanted = [...trace].filter((event) => {
    if (event.type === 'enqueue') return event.queue !== 'write' && inRange(event.id);
    return event.type === 'call' && excerpt.calls.includes(event.fn) && inRange(event.id);
  });
  return trace.withIds(Int32Array.from(wanted, (event) => event.id));
}

/** Pointers are left to `diff`, and a queue move needs no comment marks. */
const terse = (line: DiffLine | undefined): DiffLine | undefined =>
  line && {
    ...line,
    text: line.text
      .replace(/via [^;*]*;? ?/, '')
      .replace(/\s*\/\* \*\//, '')
      .replace(/ ?\/\* (?:skb )?(.*) \*\//, '$1'),
  };

function excerptRows(traces: Trace[], excerpt: Excerpt): DiffRow[] {
  const [left, right] = traces.map((trace) => cut(trace, excerpt));
  const rows = excerpt.contexts.flatMap(
    (context) => diffTraces(left.filter({ context }), right.filter({ context }), { fold: false }).rows,
  );
  return rows.map(({ kind, ...lines }) => {
    const [a, b] = [terse(lines.left), terse(lines.right)];
    return { kind: kind === 'changed' && a?.text === b?.text ? 'same' : kind, left: a, right: b };
  });
}

export function tour(): Promise<void> {
  const width = Math.min(terminalWidth() ?? 100, WIDEST);
  const traces = SIDES.map((stage) => run('connect', { stage }).trace.on('client'));
  const built = stages().findIndex(({ aliases }) => aliases.includes('refactored'));
  const footprints = stages()
    .slice(0, built + 1)
    .map(({ name }) => footprint(builtinScenario('connect'), name));
  const rows = FOOTPRINT_ROWS.filter(
    ({ pointOf }) => !pointOf || footprints.some(({ stage }) => stage === pointOf),
  );
  const next = [
    ['diff connect legacy refactored', 'all of the above, in full'],
    ['trace queues --stage legacy', 'the four receive queues'],
    ['compare connect', "with the paper's future work"],
    ['show tcp_v4_rcv --stage legacy', 'the source, as patched'],
    ['run two-paths --pcap out.pcap', 'packets for Wireshark'],
    ['--help', 'every command'],
  ];
  return print([
    colours.bold("mptcp-lab: one MPTCP client, before and after Gucea and Purdila's refactoring"),
    ...EXCERPTS.flatMap((excerpt) => [
      '',
      colours.bold(colours.yellow(excerpt.title)),
      ...layOut(excerptRows(traces, excerpt), SIDES, width >= NARROWEST_SIDE_BY_SIDE ? width : null),
    ]),
    '',
    colours.bold(colours.yellow('4. The footprint of each stage on the same connection (counts in a model)')),
    ...footprintTable(footprints, rows),
    '',
    colours.bold(colours.yellow('Try next')),
    ...next.map(([command, what]) => `  ${COMMAND} ${command.padEnd(31)} ${colours.dim(`# ${what}`)}`),
  ]);
}
