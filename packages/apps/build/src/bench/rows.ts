// The rows of the benchmark: which cases each needs, and what it makes of them.

import { byHeat, type Check, megabytes, ms, type Row, whole } from './check.ts';
import { OFFLOAD_ROWS } from './offload-rows.ts';
import type { CaseName } from './processes.ts';
import { RELEASE_ROWS } from './release-rows.ts';
import type { Results } from './results.ts';
import { median } from './sample.ts';
import { MB } from './work.ts';

const besidePeer = (title: string, subject: string, name: CaseName, least: number): Row => ({
  title,
  cases: ['ns-3', 'floor', name],
  turns: 3,
  checks: (r) =>
    byHeat('', subject, (heat) => ({
      measured: `${whole(r.rate(name, heat))} packets/s; ${(r.seconds(name, heat) / r.seconds('floor', 'warm')).toFixed(1)} x the floor's time`,
      value: r.rate(name, heat) / r.rate('ns-3'),
      unit: 'x ns-3',
      least,
    })),
});

const besideOne = (title: string, subject: string, many: CaseName, one: CaseName): Row => ({
  title,
  cases: [one, many],
  turns: 1,
  checks: (r) =>
    byHeat('', subject, (heat) => ({
      measured: `${[many, one].map((name) => (1e6 / r.rate(name, heat)).toFixed(2)).join(' against ')} us a packet`,
      value: r.rate(one, heat) / r.rate(many, heat),
      unit: 'x',
      most: 2,
    })),
});

const memory = (r: Results, long: CaseName, short: CaseName): Omit<Check, 'what' | 'subject'> => ({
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
  tcp: besidePeer('plain TCP, untraced', 'Plain TCP', 'tcp', 4),
  legacy: besidePeer('MPTCP over two paths with DSS checksums, on legacy', 'MPTCP on `legacy`', 'legacy', 2),
  refactored: besidePeer(
    'MPTCP over two paths with DSS checksums, on refactored',
    'MPTCP on `refactored`',
    'refactored',
    2,
  ),
  traced: besidePeer('plain TCP with every call traced', 'Plain TCP with every call traced', 'traced', 1),
  'fat-tree': {
    title: 'a k=8 fat tree: 128 hosts, 8 subflows each with LIA, one virtual second at 100 Mbit/s',
    cases: ['fat-tree'],
    turns: 1,
    checks: (r) => [
      {
        what: 'first round',
        subject: 'The time of the fat tree',
        measured: `${whole(r.count('fat-tree'))} packets, peak RSS ${megabytes(r.figure('fat-tree', 'rss'))}`,
        value: r.seconds('fat-tree'),
        unit: 's',
        most: 30,
      },
    ],
  },
  ...OFFLOAD_ROWS,
  ...RELEASE_ROWS,
  workbench: {
    title: 'long runs on two stages in Chromium, by the time that passes',
    cases: ['workbench'],
    turns: 1,
    checks(r) {
      const reported = (r.samples.workbench ?? []).flatMap((sample) => sample.reported ?? []);
      return [...new Map(reported.map((one) => [one.what, one])).values()].map(({ what, unit, target }) => {
        const medians = reported.filter((one) => one.what === what).map((one) => one.median);
        return { what, subject: what, measured: '', value: median(medians), unit, most: target };
      });
    },
  },
  connections: besideOne(
    '1,000 TCP connections at once against one, 100 MB in all',
    'The time for a packet with 1,000 connections, against one',
    'connections',
    'tcp',
  ),
  subflows: besideOne(
    '32 subflows against one, 100 MB over one path',
    'The time for a packet with 32 subflows, against one',
    'subflows',
    'subflow',
  ),
  gigabyte: {
    title: '1 GB of plain TCP against 100 MB, each in a fresh process',
    cases: ['100MB', '1GB'],
    turns: 1,
    checks: (r) => [
      {
        what: 'time',
        subject: 'The time for 1 GB, against 100 MB',
        measured: `${ms(r.seconds('1GB'))} against ${ms(r.seconds('100MB'))}`,
        value: r.seconds('1GB') / r.seconds('100MB'),
        unit: 'x',
        most: 10,
      },
      { what: 'growth', subject: 'The peak memory for 1 GB, against 100 MB', ...memory(r, '1GB', '100MB') },
      {
        what: 'memory',
        subject: 'The peak memory for 1 GB',
        measured: 'peak RSS',
        value: r.figure('1GB', 'rss') / MB,
        unit: 'MB',
        most: 200,
      },
    ],
  },
  trace: {
    title: 'a recorded trace: live heap and array buffers',
    cases: ['recorded'],
    turns: 1,
    checks: (r) => [
      {
        what: 'size',
        subject: 'The memory of a recorded trace',
        measured: `${whole(r.figure('recorded', 'events'))} events`,
        ...perEvent(r, 'recorded'),
        most: 40,
      },
    ],
  },
  window: {
    title: '`trace` and `diff` of 10 ms late in 100 MB over two paths, against `run`, which records nothing',
    cases: ['unwindowed', 'window-trace', 'window-diff'],
    turns: 1,
    checks: (r) =>
      (['trace', 'diff'] as const).map((what) => ({
        what,
        subject: `The peak memory of \`${what}\` with a window, against \`run\``,
        measured: `${memory(r, `window-${what}`, 'unwindowed').measured}; ${ms(r.seconds(`window-${what}`))} against ${ms(r.seconds('unwindowed'))}`,
        value: memory(r, `window-${what}`, 'unwindowed').value,
        unit: 'x',
      })),
  },
  exports: {
    title: 'what an export keeps alive beside the trace',
    cases: [...FORMATS, 'short-pcap', 'pcap'],
    turns: 1,
    checks: (r) => [
      ...FORMATS.map((name) => ({
        what: name,
        subject: `The memory that the format \`${name}\` holds on to`,
        measured: `${megabytes(r.figure(name, 'written'))} written, peak RSS ${megabytes(r.figure(name, 'rss'))}`,
        ...perEvent(r, name),
        most: 20,
      })),
      {
        what: 'pcap, 300:100 MB',
        subject: 'The peak memory with `--pcap` for 300 MB, against 100 MB',
        ...memory(r, 'pcap', 'short-pcap'),
      },
    ],
  },
  diff: {
    title:
      'diff of legacy and refactored over two paths; growth is the time for a call, against a quarter the size',
    cases: ['short-diff', 'diff'],
    turns: 1,
    checks: (r) => [
      ...byHeat('', 'The time to compare two traces of a million calls', (heat) => ({
        measured: `${whole(r.count('diff'))} calls in the shorter trace`,
        value: r.seconds('diff', heat),
        unit: 's',
        most: 2,
      })),
      {
        what: 'growth, warm',
        subject: 'Its time for each call, against traces a quarter the size',
        heat: 'warm',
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
        subject: "The time of `run('connect')`",
        heat: 'warm',
        measured: `median of runs 2 to 1,000; the first takes ${ms(r.seconds('connect'))}`,
        value: 1000 / r.rate('connect', 'warm'),
        unit: 'ms',
        most: 2,
      },
      {
        what: 'growth',
        subject: 'The memory in use after 10,000 runs, against 1,000',
        heat: 'warm',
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
        subject: 'The time of `mptcp-lab run connect`, against an empty Node process',
        measured: `${ms(r.seconds('command'))} against ${ms(r.seconds('empty-node'))}`,
        value: r.seconds('command') / r.seconds('empty-node'),
        unit: 'x',
        most: 2.5,
      },
    ],
  },
};
