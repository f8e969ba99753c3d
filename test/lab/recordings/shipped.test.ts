// The recordings that come with the package, and how a real kernel's trace is compared with ours.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importTrace, inCommon, InputError, recording, recordings, run } from '@lab/api';
import { callPaths } from '@lab/api/chai';
import { byHost, describeSightings, sightingsOf } from '@lab/recordings';
import { Alignment, diffTraces } from '@lab/trace';
import { expect, use } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

use(callPaths);

const NAMES = [
  'v0.88/mptcp',
  'v0.88/join',
  'v0.90-pre/mptcp',
  'v0.90-pre/join',
  'linux-6.1/request-reply',
  'linux-6.1/join-add-addr',
];
const namesIn = (trace) => trace.calls().map(({ fn }) => fn);

/** `a(b c) d` as ftrace would print it. */
const graph = (text) =>
  text
    .replace(/(\w+)(\(?)|\)/g, (_, fn, opens) => (fn ? `${fn}()${opens ? ' {' : ';'}\n` : '}\n'))
    .replace(/^ /gm, '');
const real = (text) => importTrace(graph(text)).trace;
/** The same calls as a trace of ours. */
const ours = (text) =>
  importTrace([...real(text).jsonLines()].map((line) => line.replace(',"source":"ftrace"', ''))).trace;

describe('a shipped recording', () => {
  it('has the calls of both hosts, and a situation that its stage runs', () => {
    expect(recordings().map(({ name }) => name)).to.deep.equal(NAMES);
    for (const { name, trace, scenario, stage } of NAMES.map(recording)) {
      expect(trace.on('client')).to.have.callPath('sys_connect >> tcp_connect');
      expect(trace.on('client')).not.to.have.callPath('*_conn_request');
      expect(trace.on('server')).to.have.callPath('ip_rcv >> *_conn_request');
      const joining = stage === 'upstream' ? 'mptcp_finish_join' : 'mptcp_v4_join_request';
      expect(namesIn(trace).includes(joining)).to.equal(name.includes('join'));
      expect(namesIn(trace)).not.to.include('packet_rcv');
      expect(run(scenario, { stage, trace: false }).ok).to.equal(true);
    }
  });

  it('is found by its name in an assertion, and a wrong name lists them all', () => {
    expect('v0.88/join').to.have.callCount('mptcp_v4_join_request', 1);
    expect('v0.88/join').not.to.have.sameCallsAs('v0.90-pre/join');
    for (const wrong of [() => recording('join'), () => expect('v0.88/jion').to.have.callPath('ip_rcv')])
      expect(wrong).to.throw(InputError, NAMES.join(', '));
  });

  it("pairs with our run host by host, and the join's SYN with the join's SYN", () => {
    const { trace, scenario, stage } = recording('v0.88/join');
    const { traces } = inCommon(trace, run(scenario, { stage }).trace);
    const { rows } = diffTraces(...traces, { fold: false });
    const headings = rows.filter(({ kind }) => kind === 'heading').map(({ left }) => left.text);
    expect(headings).to.include.members(['client: process flow', 'server: softirq']);
    expect(headings.join()).not.to.contain('/');
    const same = rows.filter(({ kind }) => kind === 'same').map(({ left }) => left.text);
    expect(same).to.include.members(['sys_accept4()', 'tcp_v4_conn_request()', 'mptcp_v4_join_request()']);

    const { lines, outlines, length } = new Alignment(traces, false);
    const paired = Array.from({ length }, (_, row) => row)
      .filter((row) => lines[0][row] >= 0 && lines[1][row] >= 0)
      .map((row) => outlines.map(({ recorder, events }, side) => [recorder, events[lines[side][row]]]))
      .map((pair) => pair.map(([recorder, id]) => `${recorder.placeOf(id).host} ${recorder.nameOf(id)}`));
    expect(paired.filter(([a, b]) => a !== b)).to.deep.equal([]);
    expect(paired.flat()).to.include('server mptcp_v4_join_request');
  });

  it('keeps a function of ours that the kernel could trace and did not run, and no other', () => {
    const mine = ours('tcp_v4_rcv(mptcp_v4_init_sock(tcp_v4_err))');
    const [, reduced] = inCommon(recording('v0.88/mptcp').trace, mine).traces;
    expect(reduced.calls().map(({ fn, parent }) => [fn, parent])).to.deep.equal([
      ['tcp_v4_rcv', null],
      ['tcp_v4_err', 0],
    ]);
  });
});

describe("a real kernel's trace beside ours", () => {
  it("is reduced to the functions that both have, without IP's insides", () => {
    const theirs = real('SyS_sendto(security_hook(tcp_sendmsg(lock_sock_nested ip_queue_xmit(skb_clone))))');
    const mine = ours('sys_sendto(tcp_sendmsg(tcp_push(lock_sock) ip_queue_xmit))');
    expect(namesIn(inCommon(mine, theirs).traces[0])).to.deep.equal([
      'sys_sendto',
      'tcp_sendmsg',
      'lock_sock',
      'ip_queue_xmit',
    ]);
    expect(mine).to.have.sameCallsAs(theirs);
    expect(() => expect(ours('sys_sendto(tcp_sendmsg)')).to.have.sameCallsAs(theirs)).to.throw(
      /reduced to the functions[^]*\+ +lock_sock/,
    );
  });

  it('is left whole beside another of its kind', () => {
    const traces = [real('a(b)'), real('a')];
    expect(inCommon(...traces)).to.deep.equal({ traces, note: null });
  });

  it('cannot pass for the same when the two have nothing in common', () => {
    expect(() => expect(ours('tcp_ack')).to.have.sameCallsAs(real('vfs_read'))).to.throw(
      InputError,
      'nothing to compare',
    );
  });

  it('leaves alone the packet that only one side received', () => {
    const traces = [real('ip_rcv(tcp_ack tcp_fin)'), ours('ip_rcv(tcp_ack) ip_rcv(tcp_ack tcp_fin) ip_rcv')];
    expect(
      diffTraces(...traces, { fold: false })
        .rows.map(({ kind }) => kind)
        .join(' '),
    ).to.equal('heading added added same same same added');
  });

  it('is sorted by host, and keeps the callees of a call that was interrupted as it began', () => {
    const { trace, guesses } = importTrace(`\
 0)   server-1   | SyS_listen();
 0)     ip-3     | SyS_socket();
 0)   client-2   | SyS_connect() {
 0)   client-2   |   tcp_connect() {
 0)   client-2   |   net_rx_action() {
 0)   client-2   |     /* netif_receive_skb: dev=s0 len=72 */
 0)   client-2   |     packet_rcv();
 0)   client-2   |     ip_rcv();
 0)   client-2   |   }
 0)   client-2   |     tcp_transmit_skb();
 0)   client-2   |   }
 0)   client-2   | }`);
    expect(guesses).to.deep.equal([]);
    const sorted = byHost(trace);
    expect(String(inCommon(recording('v0.88/join').trace, trace).traces[1])).to.equal(String(sorted));
    expect(sorted.calls().map((call) => `${call.host} ${sorted.stackOf(call).join(' > ')}`)).to.deep.equal([
      'server sys_listen',
      'client sys_connect',
      'client sys_connect > tcp_connect',
      'server ip_rcv',
      'client sys_connect > tcp_connect > tcp_transmit_skb',
    ]);
  });
});

describe('what the real kernels did with a function', () => {
  it('is that they ran it, did not, or could not trace it', () => {
    expect(sightingsOf('mptcp_write_xmit')).to.include({ 'v0.88': 'ran', 'linux-3.18': 'untraceable' });
    expect(sightingsOf('subflow_data_ready')).to.include({ 'v0.88': 'untraceable', 'linux-6.1': 'ran' });
    expect(sightingsOf('lock_sock')).to.include({ 'v0.89': 'ran' });
    expect(describeSightings('tcp_v4_err')).to.contain(
      'could be traced but did not run in the recordings of v0.88',
    );
    expect(new Set(Object.values(sightingsOf('added_tomorrow')))).to.deep.equal(new Set(['untraceable']));
  });
});

describe('the command', () => {
  it('diffs a recording and a stage, with a patch, and says what it leaves out', () => {
    const cwd = scratch();
    writeFileSync(
      join(cwd, 'mine.ts'),
      "import { definePatch } from 'mptcp-lab/kernel';\nexport default definePatch({ name: 'mine' });",
    );
    const { stdout, stderr } = cli(['diff', 'legacy', 'v0.88/mptcp', '--patch', 'mine.ts', '--json'], {
      cwd,
    });
    const { a, b, reduced } = JSON.parse(stdout);
    expect([a, b, stderr]).to.deep.equal(['legacy+mine', 'v0.88/mptcp', `mptcp-lab: note: ${reduced}\n`]);
  });

  it("diffs a user's file and a stage that runs the user's scenario", () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'real.txt'), graph('SyS_bind(security_socket_bind inet_bind)'));
    const { stdout } = cli(['diff', 'connect', 'real.txt', 'tcp', '--subtree', 'sys_bind'], { cwd });
    expect(stdout).to.equal('real.txt and tcp make the same calls\n');
  });

  it('traces a recording, or with a stage our side of its situation', () => {
    const [theirs, mine] = [[], ['--stage', 'legacy']].map(
      (more) => cli(['trace', 'v0.88/join', '--only', 'mptcp_v4_join_request', '--json', ...more]).stdout,
    );
    expect(theirs).to.contain('"fn":"mptcp_v4_join_request"').and.contain('"source":"ftrace"');
    expect(mine).to.contain('"fn":"mptcp_v4_join_request"').and.not.contain('"source"');
  });

  it('lists the recordings when a name is wrong', () => {
    for (const name of ['v0.89/join', 'join']) {
      const { status, stderr } = cli(['diff', name, 'legacy']);
      expect(status).to.equal(2);
      expect(stderr).to.contain(NAMES.join(', '));
    }
  });
});
