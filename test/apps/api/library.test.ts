import * as library from '@lab/api';
import { InputError, Lab, run } from '@lab/api';
import * as plugin from '@lab/api/chai';
import * as kernel from '@lab/api/kernel';
import { expect } from 'chai';
import { listen, open, scenario, twoHosts } from '../../support/index.ts';

describe('the library', () => {
  it('exports just what is promised', () => {
    expect(Object.keys(library).join(' ')).to.equal(
      'AF_INET AF_INET6 IPPROTO_MPTCP IPPROTO_TCP InputError Lab MSG_DONTWAIT MSG_MORE MSG_OOB POLLERR POLLHUP POLLIN POLLNVAL POLLOUT POLLPRI ' +
        'SHUT_RD SHUT_RDWR SHUT_WR SOCK_NONBLOCK SOCK_STREAM Script ScriptError SyscallError TCPEXT_MPTCP diffStat drill findEvent findEvents importTrace ' +
        'inCommon parseScenario recording recordings run scenarios stages',
    );
    expect(plugin).to.have.all.keys('callPaths', 'despite', 'forEachStage', 'labSeed');
    expect(Object.keys(kernel).join(' ')).to.equal(
      'FLAG_DATA_SACKED FLAG_DSACKING_ACK FLAG_ECE FLAG_NOT_DUP FLAG_ORIG_SACK_ACKED FLAG_RETRANS_DATA_ACKED ' +
        'FLAG_SACK_RENEGING FLAG_SND_UNA_ADVANCED ' +
        'after assignPointers before bh_lock_sock bh_unlock_sock branch consume_skb copyTime definePatch isAvailable ' +
        'is_meta_sk kfree_skb mptcp now preferredPaths seqAdd seqDiff skb_pull skb_trim sock_owned_by_user table ' +
        'tcp_packets_in_flight tcp_send_head wait_event',
    );
  });

  it('steps until a packet waits in a queue, and shows it there', () => {
    const { lab, client, server } = twoHosts('legacy');
    server.spawn('server', function* (sys) {
      yield* sys.recv(yield* sys.accept(yield* listen(sys)), 99);
    });
    client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, lab.links[0].addressOf(server), 80);
      yield* sys.send(fd, 'hello');
    });
    while (!server.sockets().some(({ queues }) => queues.prequeue.length > 0))
      expect(lab.step()).to.equal(true);

    const [listener, meta, master] = server.sockets();
    expect(lab.now).to.be.within(0.03, 0.031);
    expect(listener).to.include({
      role: 'listener',
      state: 'LISTEN',
      fd: 3,
      local: '0.0.0.0:80',
      remote: null,
    });
    expect(meta).to.include({ role: 'meta', state: 'ESTABLISHED', fd: 4, stage: 'legacy' });
    expect(meta.queues.prequeue.map(({ len }) => len)).to.deep.equal([5]);
    expect(master).to.include({ role: 'master', meta: meta.id, link: 'a', fd: null, local: '10.0.0.2:80' });
  });

  it('runs up to a time, and goes on from there', () => {
    const lab = new Lab();
    const times = [];
    for (const at of ['1s', '3s']) lab.at(at, () => times.push(lab.now));
    lab.run('2s');
    expect([times, lab.now]).to.deep.equal([[1], 2]);
    lab.run();
    expect([times, lab.step()]).to.deep.equal([[1, 3], false]);
  });

  it("gives a host's new sockets the stage that it has swapped to", () => {
    const lab = new Lab();
    const host = lab.addHost('host', { stage: 'tcp' });
    host.spawn('program', function* (sys) {
      yield* open(sys);
      host.useStage('refactored');
      yield* open(sys);
    });
    lab.run();
    expect(host.sockets().map(({ stage, protocol }) => `${stage} ${protocol}`)).to.deep.equal([
      'tcp TCP',
      'new-recv MPTCP',
      'new-recv TCP',
    ]);
  });

  it('reports a flow that `until` has cut short as unfinished, and not as a stall or a leak', () => {
    const { ok, flows, stalls, violations } = run(scenario([{}], { reply: '1MB' }, { until: '100ms' }));
    expect(flows.flow).to.include({ complete: false, intact: true, error: null });
    expect([ok, stalls, violations]).to.deep.equal([false, [], []]);
  });

  it('gives an untraced run the call stacks of its stalls', () => {
    const events = [{ at: '100ms', link: 'a', loss: '100%' }];
    const { stalls } = run(scenario([{}], { reply: '1MB' }, { events }), { trace: false });
    expect(stalls[0].stack).to.include('mptcp_recvmsg');
    expect(stalls[0].why).to.contain("the peer's socket is gone");
  });

  it('names what is wrong with a call', () => {
    const lab = new Lab();
    const host = lab.addHost('a');
    const { trace } = run('connect');
    const calls = [
      [() => run('conect'), 'unknown scenario "conect"; did you mean "connect"?'],
      [() => run('connect', { stage: 'refactor' }), 'did you mean "refactored"?'],
      [() => run('connect', { stag: 'legacy' }), 'unknown option "stag"; did you mean "stage"?'],
      [() => run('connect', { seed: -1 }), 'seed: expected at least 0'],
      [() => run('connect', { trace: false }).trace, 'this run has no trace'],
      [() => trace.on('clinet'), 'unknown host "clinet"; did you mean "client"?'],
      [() => trace.calls('tcp_v4_rcv >> sk_clone_lok'), 'did you mean "sk_clone_lock"?'],
      [() => trace.count('calls'), 'unknown event type "calls"; did you mean "call"?'],
      [() => host.setSysctl({ 'net.mptcp.mptcp_enabled': 1 }), 'did you mean "mptcp_enabled"?'],
      [
        () => (
          host.spawn('p', function* (sys) {
            yield sys.socket();
          }),
          lab.run()
        ),
        'a system call needs `yield*`',
      ],
      [() => (host.spawn('p', (sys) => sys.poll(3)), lab.run()), 'poll: expected a list'],
      [() => run('connect', { limits: { steps: 3 } }), 'over the limit of 3'],
      [() => lab.addHost('a'), 'hosts.a: this name is taken'],
      [() => lab.addLink('l', host, host), 'expected two different hosts'],
      [() => lab.addLink('l', host, 'b'), "expected two hosts from this lab's addHost"],
      [() => host.setSysctl({ tcp_rmem: '1 2' }), 'sysctl.tcp_rmem'],
      [() => (host.spawn('p', () => 1), lab.run()), 'program p must be a generator'],
    ];
    for (const [call, message] of calls) expect(call).to.throw(InputError, message);
  });
});
