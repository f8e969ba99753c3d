// Each test plants a bug in a kernel, and expects the checker to name it.

import { findStage } from '@lab/emulator';
import { assignPointers, bh_lock_sock, consume_skb, readUnion, writeUnion } from '@lab/kernel';
import { expect } from 'chai';
import { linkStage } from '../../../packages/lab/emulator/src/linking/kernels.ts';
import {
  listen,
  MPTCP_STAGES,
  observe,
  onEach,
  open,
  scenario,
  STAGES,
  twoHosts,
} from '../../support/index.ts';

function planted(stage, bug, spec = scenario([{}], { send: 100, reply: 5000 })) {
  const kernel = linkStage(findStage(stage), true, [{ name: 'bug', wraps: [bug] }]);
  const result = observe(spec, stage, {
    trace: true,
    prepare: (lab) => lab.hosts.forEach((host) => (host.kernel = kernel)),
  });
  expect(result.ok).to.equal(false);
  expect(result.violations).not.to.be.empty;
  return result.violations[0];
}

/** A bug that does something with a function's arguments before it runs, or after. */
const ahead = (name, action) => (k, prev) => ({
  [name]: (...args) => (action(k, ...args), prev[name](...args)),
});
const behind = (name, action) => (k, prev) => ({
  [name](...args) {
    const result = prev[name](...args);
    action(k, ...args);
    return result;
  },
});

describe('the lock checker', () => {
  it('finds an ops pointer changed without the lock', () => {
    const found = planted('ops-tables', (k, prev) => ({
      __inet_lookup_skb(skb) {
        const sk = prev.__inet_lookup_skb(skb);
        assignPointers(sk, { ops: k.tcp_specific });
        return sk;
      },
    }));
    expect(found).to.include({ rule: 'lock-not-held', host: 'server', object: 'listener sock 1' });
    expect(found.stacks.found.slice(-2)).to.deep.equal(['tcp_v4_rcv', '__inet_lookup_skb']);
  });

  it('finds a packet processed while a task owns the socket', () => {
    const spec = scenario([{}], { reply: '50kB' }, { copy_rate: '5Mbit' });
    const found = planted('tcp', (k) => ({ sk_add_backlog: (sk, skb) => k.tcp_v4_do_rcv(sk, skb) }), spec);
    expect(found.rule).to.equal('lock-not-held');
    expect(found.message).to.equal('it is changed while flow holds its lock');
    expect(found.stacks.locked.at(-1)).to.equal('lock_sock');
  });

  onEach(
    MPTCP_STAGES,
    'names the deadlock when the send path locks a subflow that it holds (next 244)',
    (stage) => {
      const sendmsg = STAGES.indexOf(stage) < STAGES.indexOf('meta-send') ? 'tcp_sendmsg' : 'mptcp_sendmsg';
      // In user space the code that is borrowed from Linux is no frame.
      const frames = (...names) => [sendmsg, ...(stage === 'userspace' ? [] : names)];
      const found = planted(stage, (k, prev) => ({
        *[sendmsg](sk, msg, nonblock) {
          yield* k.lock_sock(sk.mpcb.master_sk);
          yield* k.tcp_setsockopt(sk.mpcb.master_sk, 'TCP_NODELAY', 1);
          return yield* prev[sendmsg](sk, msg, nonblock);
        },
      }));
      expect(found.rule).to.equal('double-lock');
      expect(found.object).to.match(/^master sock/);
      expect(found.message).to.contain('deadlock');
      const from = (stack) => stack.slice(stack.indexOf(sendmsg));
      expect(from(found.stacks.found)).to.deep.equal(frames('tcp_setsockopt', 'lock_sock'));
      expect(from(found.stacks.locked)).to.deep.equal(frames('lock_sock'));
    },
  );

  it('finds a spinlock taken twice', () => {
    const found = planted(
      'tcp',
      ahead('tcp_v4_do_rcv', (_k, sk) => bh_lock_sock(sk)),
    );
    expect(found.rule).to.equal('double-lock');
    expect(found.stacks.locked.at(-1)).to.equal('tcp_v4_rcv');
  });

  it('finds a spinlock that is never released', () => {
    const found = planted('tcp', (k) => ({
      tcp_child_process: (_parent, child, skb) => k.tcp_rcv_state_process(child, skb),
    }));
    expect(found.rule).to.equal('lock-not-released');
    expect(found.stacks.locked.at(-1)).to.equal('sk_clone_lock');
  });

  it('finds the meta locked under a subflow, and shows where the order was the other', () => {
    const found = planted('new-recv', (k, prev) => ({
      *mptcp_close(meta_sk) {
        if (meta_sk.mpcb.master_sk.mpc) yield* k.lock_sock(meta_sk.mpcb.master_sk);
        yield* prev.mptcp_close(meta_sk);
      },
    }));
    expect(found.rule).to.equal('lock-order');
    expect(found.message).to.contain('elsewhere the order is meta, then subflow');
    expect(found.stacks).to.have.keys('found', 'outer lock', 'opposite order');
    expect(found.stacks['opposite order']).not.to.be.empty;
  });

  it('finds a sleep in softirq', () => {
    const found = planted(
      'tcp',
      ahead('tcp_v4_do_rcv', (k, sk) => k.lock_sock(sk).next()),
    );
    expect(found).to.include({ rule: 'sleep-in-atomic', message: 'code in softirq context may not sleep' });
  });

  it('finds a sleep under a spinlock', () => {
    const found = planted(
      'tcp',
      behind('tcp_connect', (k, sk) => (bh_lock_sock(sk), k.sk_wait_data(sk).next())),
    );
    expect(found).to.include({ rule: 'sleep-in-atomic', message: 'code under its spinlock may not sleep' });
  });
});

describe('the buffer checker', () => {
  it('finds an skb in two queues, which is why the actor must clone', () => {
    const found = planted('new-recv', (k) => ({
      mptcp_recv_actor: (sub_sk, skb) => (
        k.queueAtMeta(sub_sk.meta_sk, skb, sub_sk.mptcp.ready.shift()),
        skb.len
      ),
    }));
    expect(found.rule).to.equal('skb-in-two-queues');
    expect(found.message).to.match(
      /joins the receive queue of meta sock \d+ while in the receive queue of master/,
    );
    expect(found.stacks.found).to.include('tcp_read_sock');
    expect(found.stacks.queued).to.include('tcp_data_queue');
  });

  it('finds a use after free', () => {
    const found = planted(
      'tcp',
      behind('tcp_rcv_synsent_state_process', (_k, _sk, skb) => skb.cb.seq),
    );
    expect(found.rule).to.equal('use-after-free');
    expect(found.object).to.match(/^skb \d+$/);
    expect(found.stacks.freed.at(-1)).to.equal('tcp_rcv_synsent_state_process');
  });

  it('finds an skb freed while it is queued', () => {
    const found = planted(
      'tcp',
      behind('skb_entail', (_k, _sk, skb) => consume_skb(skb)),
    );
    expect(found.message).to.contain('freed while in the write queue');
  });

  it('finds a double free', () => {
    const found = planted(
      'tcp',
      behind('ip_queue_xmit', (_k, _sk, skb) => consume_skb(skb)),
    );
    expect(found.rule).to.equal('double-free');
    expect(found.stacks.freed.at(-1)).to.equal('ip_local_out');
  });

  it('finds an skb taken from a queue that it is not in', () => {
    expect(
      planted(
        'tcp',
        ahead('tcp_v4_do_rcv', (_k, sk, skb) => sk.sk_backlog.unlink(skb)),
      ).rule,
    ).to.equal('skb-not-in-queue');
  });

  it('refuses to link a control block of more than 48 bytes', () => {
    const beside = { name: 'dss-beside-union', controlBlock: { fields: { mapping: 20 } } };
    expect(() => linkStage(findStage('legacy'), false, [beside])).to.throw(
      /cb-overflow.*dss-beside-union need 64 bytes of its 48/,
    );
  });

  it('finds a write of a member that the control block has no room for', () => {
    expect(
      planted('legacy', (k) => ({ saveMapping: (skb, dss) => writeUnion(k, skb, 'dss', dss) })).rule,
    ).to.equal('cb-overflow');
  });

  it('finds path_mask read after the DSS has taken its place', () => {
    const found = planted(
      'dss-in-cb',
      ahead('mptcp_sub_event_new_data_sent', (_k, _sk, skb) => readUnion(skb, 'path_mask')),
    );
    expect(found).to.include({
      rule: 'cb-wrong-member',
      message: 'path_mask is read from its control block, which holds dss',
    });
    expect(found.stacks.written.at(-1)).to.equal('mptcp_save_dss_data_seq');
  });
});

describe('the leak checker', () => {
  it('finds an skb', () => {
    const found = planted(
      'tcp',
      ahead('tcp_connect_queue_skb', (k, _sk, skb) => k.skb_clone(skb)),
    );
    expect(found.rule).to.equal('skb-leak');
    expect(found.stacks.allocated.slice(-2)).to.deep.equal(['tcp_connect_queue_skb', 'skb_clone']);
  });

  it('finds a sock', () => {
    const found = planted('early-alloc', () => ({ *closeForwardee() {} }));
    expect(found).to.include({ rule: 'sock-leak', object: 'listener sock 2' });
    expect(found.stacks.allocated).to.include('sock_create_kern');
  });

  it('finds a request sock', () => {
    const found = planted('tcp', () => ({ reqsk_free() {} }));
    expect(found.rule).to.equal('request-sock-leak');
    expect(found.stacks.allocated).to.include('tcp_v4_conn_request');
  });
});

describe('a stalled run', () => {
  onEach(
    ['tcp', 'legacy', 'new-recv'],
    'says who sleeps on what and why, and calls nothing of theirs a leak',
    (stage) => {
      const { lab, client, server } = twoHosts(stage);
      server.spawn('echo', function* (sys) {
        yield* sys.recv(yield* sys.accept(yield* listen(sys)), 10);
      });
      client.spawn('shy', function* (sys) {
        const fd = yield* open(sys);
        yield* sys.connect(fd, '10.0.0.2', 80);
        yield* sys.recv(fd, 10);
      });
      lab.run();
      expect(lab.violations).to.be.empty;
      expect(lab.stalls.map(({ host, task }) => `${host} ${task}`)).to.deep.equal([
        'client shy',
        'server echo',
      ]);
      expect(lab.stalls[0].socket).to.contain('ESTABLISHED');
      expect(lab.stalls[0].why).to.match(/no timer is set.*on server is open, but echo sleeps for/);
      expect(lab.stalls[0].stack[0]).to.equal('sys_recvfrom');
    },
  );
});
