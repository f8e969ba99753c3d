import { diffStat, recording, run, stages } from '@lab/api';
import { Alignment, diffTraces, formatStat, NO_COLOURS, NO_LINE } from '@lab/trace';
import { expect } from 'chai';
import { LESSONS } from '../../support/builtins.ts';
import { cli } from '../../support/cli.ts';
import { traceOf } from './support.ts';

const SERIES = stages().map(({ name }) => name);
const NEIGHBOURS = SERIES.slice(1).map((stage, index) => [SERIES[index], stage]);

const traces = new Map();
function runOf(scenario, stage) {
  const key = `${scenario} ${stage}`;
  if (!traces.has(key)) traces.set(key, run(scenario, { stage }).trace);
  return traces.get(key);
}
const statOf = (scenario, a, b) => diffStat(runOf(scenario, a), runOf(scenario, b));
const find = ({ changes }, kind, name) =>
  changes.find((one) => one.kind === kind && one.names.includes(name));

describe('pairing received packets', () => {
  const kindOf = (text) =>
    ['SYN ACK', 'SYN', 'RST', 'FIN', 'DATA', 'ACK'].find((word) => `${text} `.includes(` ${word} `));

  /** For each host, the kinds of the packets in each row of a diff of the outermost calls. */
  function packetRows(a, b) {
    const hosts = [];
    const outermost = [a, b].map((trace) => trace.filter({ context: 'softirq', only: ['ip_rcv'] }));
    for (const { kind, left, right } of diffTraces(...outermost, { fold: false }).rows) {
      const kinds = [left, right].map((line) => kindOf(line?.text.replace(/;.*/, '')));
      if (kind === 'heading') hosts.push([]);
      else if (kinds.some(Boolean)) hosts.at(-1).push(kinds);
    }
    return hosts;
  }

  /** How many more pairs the packets of one kind could have made. */
  const leftOver = (rows, kind) =>
    Math.min(...[0, 1].map((side) => rows.filter((row) => row[side] === kind && !row[1 - side]).length));

  for (const scenario of LESSONS) {
    it(`pairs like with like in ${scenario}, on all neighbouring stages`, () => {
      for (const [a, b] of NEIGHBOURS) {
        const hosts = packetRows(runOf(scenario, a), runOf(scenario, b));
        expect(hosts).to.have.length(2);
        for (const rows of hosts) {
          expect(
            rows.filter(([x, y]) => x && y && x !== y),
            `${a} ${b}`,
          ).to.be.empty;
          for (const kind of ['SYN', 'SYN ACK', 'FIN'])
            expect(leftOver(rows, kind), `${kind} ${a} ${b}`).to.equal(0);
          // Pairs keep their order, so data cannot be paired across a pair of SYNs or FINs.
          const stretches = [[]];
          for (const row of rows) {
            if (row[0] === row[1] && /SYN|FIN/.test(row[0])) stretches.push([]);
            stretches.at(-1).push(row);
          }
          for (const stretch of stretches) expect(leftOver(stretch, 'DATA'), `DATA ${a} ${b}`).to.equal(0);
        }
      }
    });
  }

  it("shows TCP's handling of a SYN as equal, and marks only what MPTCP adds", () => {
    const sides = ['tcp', 'legacy'].map((stage) =>
      runOf('connect', stage).on('server').filter({ context: 'softirq' }),
    );
    const { rows } = diffTraces(...sides, { fold: false });
    const syn = rows.slice(
      1,
      rows.findIndex((row, index) => index > 1 && (row.left ?? row.right).depth === 0),
    );
    const calls = (kind) =>
      syn
        .filter((row) => row.kind === kind)
        .flatMap((row) => (row.left ?? row.right).text.match(/^\w+/) ?? []);
    expect(calls('same')).to.include.members(['ip_rcv', 'tcp_v4_conn_request', 'tcp_make_synack']);
    expect([...calls('removed'), ...calls('changed')]).to.be.empty;
    expect(calls('added')).to.include('mptcp_parse_options');
  });

  it('pairs the handshake and the data in the order of time too', () => {
    const { lines, outlines, length } = new Alignment(
      [runOf('connect', 'tcp'), runOf('connect', 'legacy')],
      false,
    );
    const paired = Array.from({ length }, (_, row) => row)
      .filter((row) => lines[0][row] !== NO_LINE && lines[1][row] !== NO_LINE)
      .map((row) => outlines.map(({ events }, side) => events[lines[side][row]]))
      .filter(
        ([id]) =>
          outlines[0].recorder.typeOf(id) === 'packet' && outlines[0].recorder.detailOf(id).startsWith('in '),
      )
      .map((ids) => ids.map((id, side) => kindOf(` ${outlines[side].recorder.nameOf(id)}`)).join());
    expect(paired).to.include.members(['SYN,SYN', 'SYN ACK,SYN ACK', 'DATA,DATA', 'FIN,FIN']);
  });
});

describe('two callers of the same functions', () => {
  const sides = [traceOf('a(old(x y z))'), traceOf('a(new(x y w))')];

  it('have their callees aligned in a diff', () => {
    const { rows } = diffTraces(...sides, { fold: false });
    expect(
      rows
        .slice(2)
        .map(({ kind, left, right }) => `${kind} ${(left ?? right).text}`)
        .join(),
    ).to.equal('removed old(),added new(),same x(),same y(),removed z(),added w()');
  });

  it('have them aligned in the order of time', () => {
    const alignment = new Alignment(sides, false);
    const kinds = Array.from({ length: alignment.length }, (_, row) => alignment.kindOf(row));
    expect(kinds.join()).to.equal('same,left,right,same,same,left,right');
  });
});

describe('the summary of a diff', () => {
  it('has the functions added, removed and moved, with counts and places', () => {
    const { changes } = diffStat(traceOf('a(b(m m) gone(deep)) c'), traceOf('a(b) c(fresh(inner m m m))'));
    const brief = changes.map(
      ({ kind, text, before, after, place }) => `${kind} ${before} ${after} ${text} @${place.within}`,
    );
    expect(brief).to.have.members([
      'added 0 1 fresh, with inner @c',
      'removed 1 0 gone, with deep @a',
      'moved 2 3 b => fresh: m @c',
      'count 2 3 m @c',
    ]);
  });

  it('is empty for a stage and itself', () => {
    expect(statOf('queues', 'legacy', 'legacy').changes).to.be.empty;
  });

  it('finds what each refactoring is about', () => {
    const pointers = statOf('connect', 'legacy', 'fn-pointers');
    expect(find(pointers, 'pointer', 'mptcp_write_xmit')).to.deep.include({
      from: ['direct'],
      to: ['write_xmit'],
    });
    expect(find(pointers, 'test', 'is_meta_sk?').from).to.include('tcp_write_xmit');
    const marks = statOf('connect', 'request-sock', 'dss-in-cb').changes.filter(
      ({ kind }) => kind === 'mark',
    );
    expect(marks.some(({ text, after }) => text.includes('DSS') && after === 0)).to.equal(true);
    const receive = statOf('queues', 'early-alloc', 'new-recv');
    expect(find(receive, 'queue', 'meta prequeue')).to.include({
      before: runOf('queues', 'early-alloc')
        .events('enqueue')
        .filter(({ queue, role }) => queue === 'prequeue' && role === 'meta').length,
      after: 0,
    });
    expect(find(receive, 'lock', 'master spinlock in softirq').to).to.include('tcp_v4_rcv');
    expect(find(statOf('connect', 'dss-in-cb', 'early-alloc'), 'context', 'mptcp_add_sock').to).to.deep.equal(
      ['process'],
    );
  });

  it('fits one screen, and each place holds its event', () => {
    for (const pair of NEIGHBOURS) {
      const stat = statOf('connect', ...pair);
      for (const width of [80, 120]) {
        const lines = [...formatStat(stat, width, NO_COLOURS)];
        expect(lines.length, `${pair}`).to.be.within(2, 36);
        expect(lines.filter((line) => line.length > width)).to.be.empty;
      }
      const sides = pair.map((stage) => runOf('connect', stage));
      const events = sides.map((trace) => [...trace]);
      for (const { side, event, host, within } of stat.changes.map(({ place }) => place)) {
        expect(events[side][event].host).to.equal(host);
        const stack = sides[side].stackOf(events[side][event]);
        expect(within).to.be.oneOf(stack.length > 0 ? stack : ['']);
      }
    }
  });

  it('compares only calls beside a real kernel', () => {
    const { scenario, stage, trace } = recording('v0.88/join');
    const { totals, changes } = diffStat(trace, run(scenario, { stage }).trace);
    expect(totals.map(({ name }) => name)).to.deep.equal(['calls']);
    expect(changes.map(({ kind }) => kind))
      .to.include('moved')
      .and.not.include('pointer');
  });

  it('is the same in the command, whose advice leads to the trees', () => {
    const words = ['diff', 'connect', 'ops-tables', 'request-sock'];
    const json = cli([...words, '--stat', '--json', '--exit-code']);
    expect(json.status).to.equal(1);
    expect(JSON.parse(json.stdout)).to.deep.include({ equal: false, ...statOf(...words.slice(1)) });
    const [advice] = /--host .*/.exec(cli([...words, '--stat']).stdout);
    expect(cli([...words, ...advice.split(' ')]).stdout).to.match(/^\+ +mptcp_conn_request\(/m);
  });
});
