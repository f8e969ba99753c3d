import { kernelFor } from '@lab/emulator';
import { footprint } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { runOk, scenario } from '../support/index.ts';
import { has, lacks, rolesIn, targets, testsIn, traceOf, unique } from './traces.ts';

describe('the paper, on the new receive path:', () => {
  it('tcp_v4_rcv has no MPTCP code', () => {
    expect(testsIn(traceOf('queues', 'refactored'), 'tcp_v4_rcv')).to.be.empty;
    expect(
      kernelFor('refactored', true)
        .image.definitions.get('tcp_v4_rcv')
        .map(({ design }) => design.name),
    ).to.deep.equal(['tcp']);
    expect(footprint(builtinScenario('connect'), 'refactored').patchedFunctions).not.to.include('tcp_v4_rcv');
  });

  it('mptcp_recvmsg does what Listing 1 says, in that order', () => {
    const trace = traceOf('connect', 'refactored', 'client').filter({ subtree: ['mptcp_recvmsg'] });
    const steps = [...trace].flatMap((event) => {
      if (event.type === 'sleep') return `wait for ${event.on}`;
      if (event.type === 'enqueue') return `add to ${event.role}`;
      return /^(lock_sock|release_sock|tcp_read_sock|skb_clone|tcp_recvmsg)$/.test(event.fn)
        ? `${event.fn} ${event.role ?? ''}`.trim()
        : [];
    });
    expect(steps.slice(0, 9)).to.deep.equal([
      'wait for data on a subflow',
      'lock_sock meta',
      'lock_sock master',
      'tcp_read_sock master',
      'skb_clone',
      'add to meta',
      'release_sock master',
      'release_sock meta',
      'tcp_recvmsg meta',
    ]);
    lacks(traceOf('queues', 'refactored'), 'tcp_recvmsg > sk_wait_data');
  });

  it("a subflow's sk_data_ready scans for mappings and wakes the meta, and moves nothing", () => {
    const trace = traceOf('two-paths', 'refactored', 'client').filter({ subtree: ['mptcp_data_ready'] });
    has(trace, 'mptcp_data_ready > mptcp_detect_mapping');
    expect(unique(trace.calls('sock_def_readable').map(({ role }) => role))).to.deep.equal(['meta']);
    expect(trace.events('enqueue')).to.be.empty;
  });

  it('a mask of 32 bits marks the ready subflows, so there are 32', () => {
    const sysctl = { mptcp_path_manager: 'ndiffports', mptcp_ndiffports: 33 };
    const { trace } = runOk(scenario([{ queue: 1000 }], { reply: '1MB' }, { sysctl }));
    expect(
      unique(
        trace
          .on('client')
          .calls('tcp_read_sock')
          .map(({ sock }) => sock),
      ),
    ).to.have.length(32);
  });

  it("a subflow's backlog is processed by release_sock, as in TCP, and the prequeue is not used", () => {
    const trace = traceOf('queues', 'refactored', 'client');
    expect([rolesIn(trace, 'backlog'), rolesIn(trace, 'prequeue')]).to.deep.equal([['master'], []]);
    expect(targets(trace.filter({ subtree: ['release_sock'] }), 'sk_backlog_rcv')).to.deep.equal([
      'master tcp_v4_do_rcv',
    ]);
    for (const name of ['two-paths', 'late-mapping', 'connect'])
      expect(rolesIn(traceOf(name, 'refactored'), 'prequeue')).to.be.empty;
  });

  it('tcp_read_sock unlinks an skb only after the actor, which therefore queues a clone', () => {
    const trace = traceOf('connect', 'refactored', 'client').filter({ subtree: ['tcp_read_sock'] });
    const [clone, freed] = trace.events('skb');
    const [[queued], [unlinked]] = [trace.events('enqueue'), trace.events('dequeue')];
    expect([queued.skb, unlinked.skb, freed.skb]).to.deep.equal([clone.skb, clone.from, clone.from]);
    expect(queued.id).to.be.below(unlinked.id);
  });

  it('the reader is not woken for data whose mapping is in a later packet, until that has come', () => {
    const trace = traceOf('late-mapping', 'refactored', 'client');
    const packets = trace
      .events('packet')
      .filter(({ direction, labels }) => direction === 'in' && labels.endsWith(' DATA'));
    const wakeups = trace.calls('mptcp_data_ready > sock_def_readable');
    const woke = packets
      .slice(0, 3)
      .map(({ id }, i) => wakeups.some((wakeup) => wakeup.id > id && wakeup.id < packets[i + 1].id));
    expect(packets.slice(0, 3).map(({ labels }) => labels.includes('DSS'))).to.deep.equal([
      false,
      false,
      true,
    ]);
    expect(woke).to.deep.equal([false, false, true]);
  });

  it("TCP's own tcp_recvmsg copies the data to user space", () => {
    const trace = traceOf('two-paths', 'refactored');
    expect(trace.calls('mptcp_recvmsg > tcp_recvmsg > skb_copy_datagram_iovec')).to.have.length(
      trace.calls('skb_copy_datagram_iovec').length,
    ).and.not.be.empty;
  });
});
