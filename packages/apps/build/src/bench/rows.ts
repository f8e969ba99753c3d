// The targets: which cases each row needs, and what it makes of them.

import type { CaseName } from './processes.ts';
import { HEATS, type Results } from './results.ts';
import { MB } from './work.ts';

export interface Check {
  what: string;
  /** The figures behind the value. */
  measured: string;
  value: number;
  unit: string;
  least?: number;
  most?: number;
}

export interface Row {
  title: string;
  cases: CaseName[];
  /** How many processes each case gets. */
  turns: number;
  checks(results: Results): Check[];
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const megabytes = (bytes: number): string => `${(bytes / MB).toFixed(1)} MB`;
const ms = (seconds: number): string => `${whole(1000 * seconds)} ms`;

const besidePeer = (title: string, name: CaseName, least: number, turns = 5): Row => ({
  title,
  cases: ['ns-3', 'floor', name],
  turns,
  checks: (r) =>
    HEATS.map((heat) => ({
      what: heat,
      measured: `${whole(r.rate(name, heat))} packets/s; ${(r.seconds(name, heat) / r.seconds('floor', 'warm')).toFixed(1)} x the floor's time`,
      value: r.rate(name, heat) / r.rate('ns-3'),
      unit: 'x ns-3',
      least,
    })),
});

const besideOne = (title: string, many: CaseName, one: CaseName): Row => ({
  title,
  cases: [one, many],
  turns: 3,
  checks: (r) =>
    HEATS.map((heat) => ({
      what: heat,
      measured: `${[many, one].map((name) => (1e6 / r.rate(name, heat)).toFixed(2)).join(' against ')} us a packet`,
      value: r.rate(one, heat) / r.rate(many, heat),
      unit: 'x',
      most: 2,
    })),
});

const memory = (r: Results, long: CaseName, short: CaseName): Omit<Check, 'what'> => ({
  measured: `peak RSS ${megabytes(r.figure(long, 'rss'))} against ${megabytes(r.figure(short, 'rss'))}`,
  value: r.figure(long, 'rss') / r.figure(short, 'rss'),
  unit: 'x',
  most: 1.1,
});

const perEvent = (r: Results, name: CaseName): Pick<Check, 'value' | 'unit'> => ({
  value: r.figure(name, 'held') / r.figure(name, 'events'),
  unit: 'B an event',
});

const FORMATS = ['jsonl', 'perfetto', 'mermaid', 'graph'] as const;

export const ROWS: Record<string, Row> = {
  tcp: besidePeer('plain TCP, untraced', 'tcp', 4),
  legacy: besidePeer('MPTCP over two paths with DSS checksums, on legacy', 'legacy', 2),
  refactored: besidePeer('MPTCP over two paths with DSS checksums, on refactored', 'refactored', 2),
  traced: besidePeer('plain TCP with every call traced', 'traced', 1, 3),
  connections: besideOne('1,000 TCP connections at once against one, 100 MB in all', 'connections', 'tcp'),
  subflows: besideOne('32 subflows against one, 100 MB over one path', 'subflows', 'subflow'),
  gigabyte: {
    title: '1 GB of plain TCP against 100 MB, each in a fresh process; the same memory is within a tenth',
    cases: ['100MB', '1GB'],
    turns: 3,
    checks: (r) => [
      {
        what: 'time',
        measured: `${ms(r.seconds('1GB'))} against ${ms(r.seconds('100MB'))}`,
        value: r.seconds('1GB') / r.seconds('100MB'),
        unit: 'x',
        most: 10,
      },
      { what: 'growth', ...memory(r, '1GB', '100MB') },
      { what: 'memory', measured: 'peak RSS', value: r.figure('1GB', 'rss') / MB, unit: 'MB', most: 200 },
    ],
  },
  trace: {
    title: 'a recorded trace: live heap and array buffers',
    cases: ['recorded'],
    turns: 1,
    checks: (r) => [
      {
        what: 'size',
        measured: `${whole(r.figure('recorded', 'events'))} events`,
        ...perEvent(r, 'recorded'),
        most: 40,
      },
    ],
  },
  exports: {
    title: 'exports stream: what one keeps alive beside the trace is at most half of what that may take',
    cases: [...FORMATS, 'short-pcap', 'pcap'],
    turns: 1,
    checks: (r) => [
      ...FORMATS.map((name) => ({
        what: name,
        measured: `${megabytes(r.figure(name, 'written'))} written, peak RSS ${megabytes(r.figure(name, 'rss'))}`,
        ...perEvent(r, name),
        most: 20,
      })),
      { what: 'pcap, 300:100 MB', ...memory(r, 'pcap', 'short-pcap') },
    ],
  },
  diff: {
    title:
      'diff of legacy and refactored over two paths; growth is the time for a call, against a quarter the size',
    cases: ['short-diff', 'diff'],
    turns: 3,
    checks: (r) => [
      ...HEATS.map((what) => ({
        what,
        measured: `${whole(r.count('diff'))} calls in the shorter trace`,
        value: r.seconds('diff', what),
        unit: 's',
        most: 2,
      })),
      {
        what: 'growth, warm',
        measured: `${whole(r.count('short-diff'))} calls take ${ms(r.seconds('short-diff', 'warm'))}`,
        value: r.rate('short-diff', 'warm') / r.rate('diff', 'warm'),
        unit: 'x',
        most: 1.5,
      },
    ],
  },
  connect: {
    title: "run('connect'), traced, 10,000 times in one process",
    cases: ['connect'],
    turns: 1,
    checks: (r) => [
      {
        what: 'warm',
        measured: `median of runs 2 to 1,000; the first takes ${ms(r.seconds('connect'))}`,
        value: 1000 / r.rate('connect', 'warm'),
        unit: 'ms',
        most: 2,
      },
      {
        what: 'growth',
        measured: `${megabytes(r.figure('connect', 'after'))} alive at the end, ${megabytes(r.figure('connect', 'before'))} after 1,000`,
        value: r.figure('connect', 'after') / r.figure('connect', 'before'),
        unit: 'x',
        most: 1.1,
      },
    ],
  },
  start: {
    title: 'the built `mptcp-lab run connect` against an empty Node process',
    cases: ['empty-node', 'command'],
    turns: 15,
    checks: (r) => [
      {
        what: 'whole process',
        measured: `${ms(r.seconds('command'))} against ${ms(r.seconds('empty-node'))}`,
        value: r.seconds('command') / r.seconds('empty-node'),
        unit: 'x',
        most: 2.5,
      },
    ],
  },
  'fat-tree': {
    title: 'a k=8 fat tree: 128 hosts, 8 subflows each with LIA, one virtual second at 100 Mbit/s',
    cases: ['fat-tree'],
    turns: 1,
    checks: (r) => [
      {
        what: 'first round',
        measured: `${whole(r.count('fat-tree'))} packets, peak RSS ${megabytes(r.figure('fat-tree', 'rss'))}`,
        value: r.seconds('fat-tree'),
        unit: 's',
        most: 30,
      },
    ],
  },
};
