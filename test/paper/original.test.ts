import { consume_skb, definePatch } from '@lab/api/kernel';
import { deriveKey, seqDiff } from '@lab/wire';
import { expect } from 'chai';
import { observe, runOk, scenario } from '../support/index.ts';
import { has, lacks, rolesIn, socketsMade, targets, testsIn, traceOf, unique } from './traces.ts';

describe('the paper, on the original design:', () => {
  it("TCP's own code checks whether it is handling MPTCP", () => {
    expect(testsIn(traceOf('plain-tcp', 'legacy'), 'tcp_*')).to.include.members([
      'mptcp',
      'is_meta_sk',
      'request_mptcp',
    ]);
    expect(traceOf('plain-tcp', 'tcp').events('branch')).to.be.empty;
  });

  it('the meta is a TCP socket that the application sees, and that has no connection on the wire', () => {
    const trace = traceOf('two-paths', 'legacy');
    expect([...targets(trace, 'sk_prot->sendmsg'), ...targets(trace, 'sk_prot->recvmsg')]).to.have.members([
      'meta tcp_sendmsg',
      'meta tcp_recvmsg',
    ]);
    expect(unique(trace.calls('tcp_transmit_skb').map(({ role }) => role))).to.have.members([
      'tcp',
      'master',
      'subflow',
    ]);
  });

  it('data sequence numbers start from the key, and a DSS maps them to a subflow counted from its own start', () => {
    const { sent } = observe(scenario([{}], { send: '3kB' }), 'legacy');
    const idsn = Number(BigInt.asIntN(32, deriveKey(sent[0].mptcp[0].sender_key, 0).idsn));
    const mappings = sent
      .filter(({ length }) => length > 0)
      .map(({ seq, length, dss: { mapping } }) => {
        expect(mapping).to.include({ subseq: seqDiff(seq, sent[0].seq), data_len: length });
        return seqDiff(mapping.data_seq, idsn);
      });
    expect(mappings).to.deep.equal([1, 1429, 2857]);
  });

  it('the client starts with a normal TCP socket, and connect sends MP_CAPABLE and blocks', () => {
    const trace = traceOf('connect', 'legacy', 'client');
    const connect = trace.filter({ subtree: ['sys_connect'] });
    expect(socketsMade(trace.filter({ subtree: ['sys_socket'] }))).to.deep.equal(['create TCP']);
    expect(connect.events('packet').map(({ labels }) => labels)).to.deep.equal(['SYN MP_CAPABLE']);
    expect(connect.events('sleep')).to.have.length(1);
  });

  it('on the SYN/ACK that socket becomes the meta, and the connection is switched to its clone, the master', () => {
    const trace = traceOf('connect', 'legacy', 'client');
    const [created, cloned] = trace.events('socket');
    expect(trace.calls('tcp_v4_rcv >> tcp_rcv_synsent_state_process >> sk_clone_lock')).to.have.length(1);
    expect(cloned).to.include({ action: 'clone', from: created.sock });
    expect(trace.calls('tcp_finish_connect')[0]).to.include({ sock: cloned.sock, role: 'master' });
    expect(trace.calls('tcp_sendmsg')[0]).to.include({ sock: created.sock, role: 'meta' });
  });

  it('the server makes a request sock on the SYN, and on the last ACK clones the listener and then that clone', () => {
    const trace = traceOf('connect', 'legacy', 'server');
    const [listener, meta, master] = trace.events('socket');
    has(trace, 'tcp_v4_conn_request > inet_reqsk_alloc');
    expect(trace.calls('tcp_check_req >> sk_clone_lock')).to.have.length(2);
    expect([meta.from, master.from]).to.deep.equal([listener.sock, meta.sock]);
    expect(trace.calls('inet_accept > sock_graft')[0]).to.include({ sock: meta.sock, role: 'meta' });
  });

  it('a failed handshake leaves the application with a plain TCP socket', () => {
    const trace = traceOf('fallback', 'legacy', 'client');
    lacks(trace, 'sk_clone_lock');
    expect(trace.calls('tcp_recvmsg')[0].role).to.equal('tcp');
  });

  it('TCP puts a packet in the backlog if the socket is locked, and else in the prequeue if a reader waits', () => {
    const state = { locked: false, reading: false };
    const seen = new Set();
    for (const event of traceOf('queues', 'tcp', 'client')) {
      if (event.lock === 'socket') state.locked = event.type === 'lock';
      if (event.fn === 'sk_wait_data') state.reading = true;
      if (event.lock === 'socket' && state.locked) state.reading = false;
      if (event.type === 'enqueue' && /backlog|prequeue/.test(event.queue))
        seen.add(`${event.queue} ${state.locked} ${state.reading}`);
    }
    expect([...seen]).to.have.members(['backlog true false', 'prequeue false true']);
  });

  it("a branch in tcp_v4_rcv puts subflows' packets in the meta's backlog and prequeue, never in their own", () => {
    const trace = traceOf('queues', 'legacy', 'client');
    expect(testsIn(trace, 'tcp_v4_rcv')).to.include('mptcp');
    expect([rolesIn(trace, 'backlog'), rolesIn(trace, 'prequeue')]).to.deep.equal([['meta'], ['meta']]);
  });

  it("release_sock processes the meta's backlog, by tcp_v4_do_rcv on the subflow", () => {
    const calls = traceOf('queues', 'legacy', 'client').calls(
      'release_sock >> mptcp_backlog_rcv > tcp_v4_do_rcv',
    );
    expect(unique(calls.map(({ role }) => role))).to.deep.equal(['master']);
  });

  it("an skb goes from there to the subflow's receive queue, and by sk_data_ready to the meta's", () => {
    const trace = traceOf('queues', 'legacy', 'client');
    expect(trace).to.have.queueSequence('meta backlog', 'master receive', 'meta receive');
    expect(targets(trace, 'sk_data_ready')).to.include('master mptcp_data_ready');
    has(trace, 'mptcp_data_ready >> tcp_queue_rcv');
  });

  it('the send path hooks into tcp_write_xmit', () => {
    has(
      traceOf('connect', 'legacy'),
      'tcp_sendmsg >> tcp_write_xmit > mptcp_write_xmit > get_available_subflow',
    );
  });

  it('a segment that is retransmitted on another subflow gets another DSS', () => {
    const { sent } = observe(
      scenario([{}, {}], { send: '1MB' }, { events: [{ at: '200ms', link: 'a', loss: '100%' }] }),
      'legacy',
    );
    const { mapping } = sent.find(({ link, length, ms }) => link === 'a' && length > 0 && ms > 200).dss;
    const again = sent.find(({ link, dss }) => link === 'b' && dss?.mapping?.data_seq === mapping.data_seq)
      .dss.mapping;
    expect(again.subseq).not.to.equal(mapping.subseq);
    expect(again.csum).not.to.equal(mapping.csum);
  });

  it('the DSS lies in the headroom of a copy, which the clone for the wire shares', () => {
    const trace = traceOf('two-paths', 'legacy');
    const written = trace.events('mark').filter(({ text }) => text === 'DSS written into the headroom');
    expect(written.length)
      .to.be.above(300)
      .and.equal(trace.calls('mptcp_skb_entail > mptcp_pskb_copy').length);
    expect(trace.calls('tcp_transmit_skb > pskb_copy')).to.be.empty;
  });

  it('so TCP must copy it by hand at each pskb_copy, which it needs while a device still holds the last clone', () => {
    const held = [];
    const patch = definePatch({
      name: 'slow-device',
      on: 'legacy',
      wraps: (k, prev) => ({
        ip_local_out(dev, skb) {
          if (skb.len > 0) held.push(k.skb_clone(skb));
          prev.ip_local_out(dev, skb);
        },
        tcp_v4_destroy_sock(sk) {
          if (sk.net.name === 'client') for (const skb of held.splice(0)) consume_skb(skb);
          prev.tcp_v4_destroy_sock(sk);
        },
      }),
    });
    const { trace } = runOk(scenario([{ loss: '5%' }], { send: '200kB', reply: 0 }), { patch });
    const byHand = trace.events('mark').filter(({ text }) => text === 'DSS copied by hand');
    expect(byHand.length).to.be.above(2).and.equal(trace.calls('tcp_transmit_skb > pskb_copy').length);
    expect(unique(byHand.map((mark) => trace.stackOf(mark).at(-1)))).to.deep.equal(['tcp_transmit_skb']);
  });
});
