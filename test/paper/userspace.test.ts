// The paper's alternative: MPTCP in a process, over kernel TCP sockets.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lab, run } from '@lab/api';
import { definePatch, kernelFor } from '@lab/emulator';
import { footprint } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { listen, open, ROOT, runOk, scenario } from '../support/index.ts';

const stage = 'userspace';

describe('MPTCP in user space', () => {
  it('has no MPTCP in its kernel, and the same MPTCP as the series in its library', () => {
    const { image } = kernelFor(stage, true);
    expect([...image.definitions.keys()].filter((name) => /mptcp/i.test(name))).to.be.empty;
    const design = (k) => k.image.definitions.get('mptcp_write_xmit').map((version) => version.design);
    expect(design(image.library)).to.have.ordered.members(design(kernelFor('legacy', true)));
  });

  it('runs MPTCP in no softirq, no kernel worker and no system call', () => {
    const { trace } = runOk('two-paths', { stage });
    const calls = trace.calls('*mptcp*');
    expect([...new Set(calls.map(({ context, task }) => `${context} ${task}`))]).to.have.members([
      'process download',
      'process mptcpd',
    ]);
    expect(trace.calls('sys_* >> *mptcp*')).to.be.empty;
  });

  it('passes options by sendmsg, recvmsg, setsockopt, getsockopt and an upcall', () => {
    const { trace } = runOk('two-paths', { stage });
    for (const path of [
      'mptcp_write_xmit > sys_sendmsg >> tcp_sendmsg_segment',
      'mptcp_user_subflow_event > sys_recvmsg >> tcp_recvmsg_segments',
      'mptcp_v4_connect > sys_setsockopt',
      'mptcp_user_accept > sys_getsockopt',
      'tcp_conn_request >> tcp_upcall',
      'mptcp_conn_request > sys_sendmsg >> tcp_upcall_answer >> tcp_make_synack',
    ])
      expect(trace.calls(path), path).not.to.be.empty;
  });

  it('pays with boundary crossings for each segment, and with twice the copies', () => {
    const [kernel, user] = ['fallback-switch', stage].map((name) =>
      footprint(builtinScenario('two-paths'), name),
    );
    expect(kernel.systemCalls).to.be.below(kernel.segments);
    expect(user.systemCalls).to.be.above(4 * user.segments);
    expect([kernel.copiesPerByte, user.copiesPerByte]).to.deep.equal([2, 4]);
  });

  it('uses each socket option that the manual lists, and no other', () => {
    const used = new Set();
    const noting = (name, prev) => (sk, option, value) => (used.add(option), prev[name](sk, option, value));
    const patch = definePatch({
      name: 'note-options',
      wraps: (_k, prev) => ({
        do_tcp_setsockopt: noting('do_tcp_setsockopt', prev),
        tcp_getsockopt: noting('tcp_getsockopt', prev),
      }),
    });
    const sysctl = { tcp_congestion_control: 'lia' };
    runOk(scenario([{ loss: '2%' }, { loss: '2%' }], { reply: '500kB' }, { sysctl }), { stage, patch });
    runOk(scenario([{}], { reply: '1kB' }, { sysctl: { tcp_sack: 0 } }), { stage, patch });
    const manual = readFileSync(join(ROOT, 'docs/userspace.md'), 'utf8');
    const listed = [
      ...manual
        .split('## Socket options')[1]
        .split('\n## ')[0]
        .matchAll(/^\| `(TCP_\w+)`/gm),
    ];
    used.delete('TCP_NODELAY');
    expect([...used]).to.have.members(listed.map(([, name]) => name));
  });

  it("takes a patch of MPTCP's code into the library", () => {
    let calls = 0;
    const patch = definePatch({
      name: 'count-segments',
      wraps: (_k, prev) => ({ mptcp_skb_entail: (...args) => (calls++, prev.mptcp_skb_entail(...args)) }),
    });
    expect(run('connect', { stage, patch }).ok).to.equal(true);
    expect(calls).to.equal(2);
  });

  it("keeps its descriptors apart from the application's, and its daemon is no stall", () => {
    const lab = new Lab();
    const host = lab.addHost('server', { stage });
    const { result } = ((handle) => (lab.run(), handle))(
      host.spawn('server', function* (sys) {
        return [yield* listen(sys), yield* open(sys)];
      }),
    );
    expect([result, lab.stalls, lab.violations]).to.deep.equal([[3, 4], [], []]);
  });
});
