import { IPPROTO_MPTCP, IPPROTO_TCP, TCPEXT_MPTCP } from '@lab/api';
import { expect } from 'chai';
import { observe, runOk, scenario } from '../support/index.ts';
import { has, lacks, socketsMade, targets, traceOf, unique } from './traces.ts';

describe('the paper, on a dedicated layer:', () => {
  it('IPPROTO_MPTCP is IPPROTO_TCP | TCPEXT_MPTCP, and the wire still says 6', () => {
    expect(IPPROTO_MPTCP)
      .to.equal(IPPROTO_TCP | TCPEXT_MPTCP)
      .and.not.equal(IPPROTO_TCP);
    expect(
      unique(observe(scenario([{}], { send: 1 }), 'early-alloc').sent.map(({ bytes }) => bytes[9])),
    ).to.deep.equal([6]);
  });

  it('inet_create calls mptcp_v4_init_sock, which makes the master with sock_create_kern (Figure 3)', () => {
    const socket = traceOf('connect', 'early-alloc', 'client').filter({ subtree: ['sys_socket'] });
    expect(socket.calls('inet_create > mptcp_v4_init_sock')[0].via).to.equal('sk_prot->init');
    has(socket, 'mptcp_v4_init_sock > sock_create_kern >> tcp_v4_init_sock');
    expect(socketsMade(socket)).to.deep.equal(['create MPTCP', 'create TCP']);
  });

  it('so nothing is cloned on the client, and the server clones only as TCP does', () => {
    for (const stage of ['early-alloc', 'new-recv']) {
      lacks(traceOf('two-paths', stage, 'client'), 'sk_clone_lock');
      expect(traceOf('connect', stage, 'server').calls('sk_clone_lock')).to.have.length(1);
    }
  });

  it('mptcp_v4_connect gets the meta, and calls tcp_v4_connect on the master (Figure 4)', () => {
    const trace = traceOf('connect', 'early-alloc', 'client');
    expect(targets(trace, 'sk_prot->connect')).to.deep.equal(['meta mptcp_v4_connect']);
    expect(trace.calls('mptcp_v4_connect > tcp_v4_connect')[0].role).to.equal('master');
  });

  it('an application must ask for MPTCP, unless a setting has inet_create redirect it', () => {
    const asksForTcp = (mptcp_redirect) =>
      runOk(scenario([{}, {}], { protocol: 'tcp', reply: '100kB' }, { sysctl: { mptcp_redirect } }), {
        stage: 'early-alloc',
      });
    expect(socketsMade(asksForTcp(0).trace.on('client'))).to.deep.equal(['create TCP']);
    expect(socketsMade(asksForTcp(1).trace.on('client'))).to.deep.equal([
      'create MPTCP',
      'create TCP',
      'create TCP',
    ]);
    expect(asksForTcp(1).flows.flow.protocol).to.equal('mptcp');
  });

  it('after a fallback the MPTCP layer forwards calls to TCP', () => {
    for (const host of ['client', 'server']) {
      const trace = traceOf('fallback', 'early-alloc', host);
      const forwarded = ['mptcp_sendmsg > tcp_sendmsg', 'mptcp_recvmsg > tcp_recvmsg'].flatMap((path) =>
        trace.calls(path),
      );
      expect(unique(forwarded.map(({ role, fn }) => `${role} ${fn}`))).to.deep.equal([
        'tcp tcp_sendmsg',
        'tcp tcp_recvmsg',
      ]);
    }
  });
});
