import { drill, importTrace, InputError, run } from '@lab/api';
import { callPaths } from '@lab/api/chai';
import { setUp } from '@lab/scenario';
import { describeCall } from '@lab/trace';
import { expect, use } from 'chai';
import { observe, onEach, scenario, STAGES } from '../../support/index.ts';

use(callPaths);

describe('a run with values', () => {
  const valued = (stage, spec = 'connect') => run(spec, { stage, values: true });
  let client;
  before(() => (client = valued('legacy').trace.on('client')));
  const worded = (path) => client.calls(path).map((call) => describeCall(call.fn, call));

  it("gives arguments and results in the kernel's terms", () => {
    expect(worded('tcp_sendmsg > lock_sock')).to.deep.equal(['lock_sock(meta 2)']);
    expect(worded('tcp_prequeue = true')[0]).to.match(/^tcp_prequeue\(meta 2, skb \d+\) → true$/);
    expect(worded('sys_socket')).to.deep.equal(['sys_socket(AF_INET, SOCK_STREAM, IPPROTO_TCP) → 3']);
    expect(worded('sys_sendto')).to.deep.equal(['sys_sendto(3, 100 bytes, 0) → 100']);
    expect(worded('tcp_send_ack > tcp_init_nondata_skb')[0]).to.match(/\(1, ACK\) → skb/);
    expect(worded('tcp_rtt_estimator')[0]).to.match(/^tcp_rtt_estimator\(master 3, 20\.\d+ ms\)$/);
    expect(worded('mptcp_data_ack')[0]).to.match(/^mptcp_data_ack\(meta 2, 101, \d+\)$/);
  });

  it('has the result of a call that slept', () => expect(client).to.have.callPath('sys_recvfrom = 100'));

  it("counts a sock's numbers as the packets on the wire do", () => {
    const spec = scenario([{ loss: '3%' }], { send: '60kB', protocol: 'tcp' });
    const sent = observe(spec, 'tcp').sent.filter(({ host }) => host === 'server');
    const trace = valued('tcp', spec).trace.on('server');
    const acks = trace.calls('ip_queue_xmit').map((call) => trace.sockAt(call).rcv_nxt);
    expect(acks).to.have.length.above(20);
    expect(acks).to.deep.equal(sent.slice(1).map(({ ack_seq }) => (ack_seq - sent[0].ack_seq + 1) >>> 0));
  });

  it('shows a change inside the call that made it, and in its place', () => {
    const graph = String(client.filter({ subtree: ['mptcp_skb_entail'] }));
    expect(graph).to.match(
      /mptcp_pskb_copy\(skb \d+\) → skb \d+;[^]*master 3: write_seq 1 -> 101[^]*tcp_add_write_queue_tail[^]*\} → skb/,
    );
    expect(String(client.filter({ only: ['tcp_sendmsg'] }))).to.contain('meta 2: write_seq 1 -> 101');
  });

  it('follows timers', () => {
    const [sent] = client.calls('tcp_connect');
    const [timer] = client.changesIn([sent])[0].filter(({ field }) => field === 'icsk_retransmit_timer');
    expect(timer).to.include({ from: 'off', to: 'RETRANS at 1000 ms' });
  });

  onEach(STAGES, 'has the events and packets of one without', (stage) => {
    const [plain, other] = [run('connect', { stage }), valued(stage)];
    expect(other).to.have.sameWireAs(plain).and.sameCallsAs(plain);
    expect(other.trace.calls().filter(({ args }) => !args)).to.be.empty;
    expect(plain.trace.calls().filter(({ args }) => args)).to.be.empty;
    expect(String(other.trace)).not.to.match(/undefined|NaN|object Object/);
  });

  it('is saved and read back whole', () => {
    const { trace } = importTrace([...client.jsonLines()].join('\n'));
    expect(String(trace)).to.equal(String(client));
  });

  it('may have them for some events only, which are then the same', () => {
    const [call] = client.calls('mptcp_data_ack');
    const setup = setUp('connect', { stage: 'legacy' });
    setup.lab.watchValues({ from: call.id, to: call.id + 50 });
    const { trace } = setup.finish();
    const [same] = trace.on('client').calls('mptcp_data_ack');
    expect([same.args, trace.sockAt(same)]).to.deep.equal([call.args, client.sockAt(call)]);
    expect(trace.calls().filter(({ args }) => args).length).to.be.within(1, 51);
  });

  it('lets assertions name them, and says what was there instead', () => {
    expect(client).to.have.callPath('tcp_v4_rcv > tcp_prequeue(meta) → true');
    expect(client).not.to.have.callPath('tcp_prequeue(master)');
    expect(client).to.have.callChanges('tcp_rcv_established', 'meta rcv_nxt', 101);
    expect(client).not.to.have.callChanges('tcp_ack', 'rcv_nxt');
    expect(() => expect(client).to.have.callPath('lock_sock(listener)')).to.throw(
      /other values:\s+lock_sock\(tcp 2\)/,
    );
    expect(() => expect(client).to.have.callChanges('tcp_ack', 'snd_una', 7)).to.throw(
      'master 3: snd_una 1 -> 101',
    );
    expect(() => expect(client).to.have.callChanges('tcp_ack', 'snd_unna')).to.throw(InputError, 'snd_una');
    expect(() => client.calls('tcp_ack(meta')).to.throw(InputError, 'unknown function');
  });

  it('is needed for that, and a scenario that expects one gets it', () => {
    const { trace } = run('connect');
    expect(() => expect(trace).not.to.have.callPath('lock_sock(meta)')).to.throw(InputError, 'no values');
    expect(() => expect(trace).not.to.have.callChanges('tcp_ack', 'snd_una')).to.throw(
      InputError,
      'no values',
    );
    expect(() => run('connect', { values: true, trace: false })).to.throw(InputError, 'does not go with');
    const expecting = (path) =>
      run(scenario([{}], { send: 10 }, { expect: [{ calls: [path] }] }), { trace: false }).ok;
    expect(['sys_sendto = 10', 'sys_sendto = 11'].map(expecting)).to.deep.equal([true, false]);
  });

  it('may be a script', () => {
    const result = drill('0 socket(..., SOCK_STREAM, IPPROTO_TCP) = 3\n', { stage: 'tcp', values: true });
    expect(result).to.have.callPath('sys_socket = 3');
  });
});
