import { run } from '@lab/api';
import { kernelFor } from '@lab/emulator';
import { footprint } from '@lab/inspect';
import { controlBlockSize } from '@lab/kernel';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { scenario } from '../support/index.ts';
import { has, targets, testsIn, traceOf, unique } from './traces.ts';

describe('the paper, on isolating the code:', () => {
  const DISPATCHED = [
    'tcp_write_xmit',
    '*select*window',
    'tcp_set_rto',
    'tcp_init_buffer_space',
    'tcp_cleanup_rbuf',
    'tcp_shutdown',
  ];

  it('pointers in tcp_sock take the place of the conditionals', () => {
    expect(testsIn(traceOf('connect', 'legacy'), ...DISPATCHED)).not.to.be.empty;
    expect(testsIn(traceOf('connect', 'fn-pointers'), ...DISPATCHED)).to.be.empty;
    expect(targets(traceOf('connect', 'fn-pointers'), 'write_xmit')).to.have.members([
      'meta mptcp_write_xmit',
      'master tcp_write_xmit',
    ]);
  });

  it("select_initial_window is TCP's or MPTCP's, by what was assigned", () => {
    const called = targets(traceOf('two-paths', 'ops-tables', 'client'), 'ops->select_initial_window');
    expect(called).to.deep.equal(['tcp tcp_select_initial_window', 'subflow mptcp_select_initial_window']);
  });

  it('the pointers need no locking of their own, since the socket is locked already', () => {
    const locks = ['legacy', 'fn-pointers', 'ops-tables'].map((stage) =>
      traceOf('two-paths', stage).count('lock'),
    );
    expect(unique(locks)).to.have.length(1);
    const held = new Set();
    for (const event of traceOf('connect', 'fn-pointers', 'client')) {
      if (event.type === 'lock') held.add(event.sock);
      if (event.type === 'unlock') held.delete(event.sock);
      if (event.type === 'pointer' && event.role !== 'tcp') expect(held).to.include(event.sock);
    }
  });

  const tables = (trace) =>
    trace
      .events('pointer')
      .filter(({ pointer }) => pointer === 'ops')
      .map(({ role, target }) => `${role} ${target}`);

  it('there are three groups of functions: a socket starts with the default, and changes when it becomes MPTCP', () => {
    expect(tables(traceOf('connect', 'ops-tables', 'client'))).to.deep.equal([
      'tcp tcp_specific',
      'meta mptcp_meta_specific',
      'master mptcp_sub_specific',
    ]);
  });

  it('a fallback switches the group back, where the master exists by then', () => {
    expect(tables(traceOf('fallback', 'early-alloc', 'client')).slice(-2)).to.deep.equal([
      'master mptcp_sub_specific',
      'tcp tcp_specific',
    ]);
    expect(tables(traceOf('fallback', 'ops-tables', 'client'))).to.deep.equal(['tcp tcp_specific']);
  });

  it("MPTCP's own request socks bring request_sock back to its size", () => {
    const added = (stage) => footprint(builtinScenario('connect'), stage).requestSockFields;
    expect(added('ops-tables')).not.to.be.empty;
    expect(added('request-sock')).to.be.empty;
  });

  it("MPTCP's request operations check the options and then call TCP, whose conn_requests have no MPTCP code", () => {
    expect(testsIn(traceOf('connect', 'ops-tables'), '*conn_request')).not.to.be.empty;
    expect(testsIn(traceOf('connect', 'request-sock'), '*conn_request')).to.be.empty;
    has(
      traceOf('connect', 'request-sock'),
      'mptcp_conn_request > tcp_parse_options',
      'mptcp_conn_request > tcp_conn_request > mptcp_v4_init_req',
    );
  });

  it('IPv4 and IPv6 share one connection request function', () => {
    for (const [family, twin] of [
      ['ipv4', 'tcp_v4_conn_request'],
      ['ipv6', 'tcp_v6_conn_request'],
    ]) {
      const on = (stage) => run(scenario([{ family }], { protocol: 'tcp' }), { stage }).trace;
      has(on('ops-tables'), `${twin} > inet_reqsk_alloc`);
      has(on('request-sock'), `${twin} > tcp_conn_request > inet_reqsk_alloc`);
    }
  });

  it('part of the DSS is saved in the control block and the rest computed with the header, so none is copied by hand', () => {
    for (const stage of ['dss-in-cb', 'early-alloc', 'new-recv']) {
      const trace = traceOf('two-paths', stage);
      has(
        trace,
        'mptcp_skb_entail > mptcp_save_dss_data_seq',
        'tcp_options_write >> mptcp_write_dss_data_seq',
        'mptcp_skb_entail > pskb_copy',
        'tcp_transmit_skb > skb_clone',
      );
      expect(trace.events('mark')).to.be.empty;
    }
  });

  it('it fits only in a union with inet_skb_parm and path_mask', () => {
    const { designs, cbUnion } = kernelFor('dss-in-cb', true).image;
    const apart = designs.map((design) =>
      design.name === 'dss-in-cb' ? { controlBlock: { fields: design.controlBlock.union } } : design,
    );
    expect([...cbUnion]).to.have.members(['header', 'path_mask', 'dss']);
    expect([controlBlockSize(designs) <= 48, controlBlockSize(apart) <= 48]).to.deep.equal([true, false]);
  });
});
