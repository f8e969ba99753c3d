import { assert, expect, use } from 'chai';
import { run, type RunResult, type Scenario } from 'mptcp-lab';
import { callPaths } from 'mptcp-lab/chai';
import { definePatch, isAvailable, type Kernel, preferredPaths, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

use(callPaths);

const stage = 'refactored';
const hosts = { client: {}, server: {} };
const between: [string, string] = ['client', 'server'];
const ends = { client: 'client', server: 'server', send: '100B' };

/** Both subflows are up, and idle, by the second reply. */
const twoPages: Scenario = {
  hosts,
  links: { wifi: { between, delay: '10ms' }, lte: { between, delay: '100ms' } },
  flows: { pages: { ...ends, reply: '3kB', repeat: 2, interval: '1s' } },
};

const rescues = { due: 0, lost: 0 };
const unrescued = new Set<TcpSock>();

/** A rescue may wait for the task that owns the meta, but not for the next one. */
const watcher = definePatch({
  name: 'rescue-watcher',
  wraps: (_k, prev) => ({
    tcp_enter_recovery(sk) {
      rescues.due++;
      unrescued.add(sk);
      prev.tcp_enter_recovery(sk);
    },
    mptcp_reinject_data(sub_sk) {
      unrescued.delete(sub_sk);
      prev.mptcp_reinject_data(sub_sk);
    },
    *lock_sock(sk) {
      yield* prev.lock_sock(sk);
      for (const sub_sk of unrescued) if (sub_sk.meta_sk === sk && unrescued.delete(sub_sk)) rescues.lost++;
    },
  }),
});

function lossy(copy_rate: string, seed: number): RunResult {
  const scenario: Scenario = {
    copy_rate,
    hosts: { client: {}, server: { sysctl: { mptcp_scheduler: 'default' } } },
    links: { wifi: { between, loss: '2%' }, lte: { between, delay: '20ms' } },
    flows: { download: { ...ends, reply: '100kB' } },
  };
  return run(scenario, { stage, seed, patch: [patch, watcher] });
}

let cached: RunResult[] | undefined;
/** In each of the slow runs, a loss is noticed while the writer owns the meta. */
const lossyRuns = (): RunResult[] => (cached ??= [lossy('8Gbit', 2), lossy('10Mbit', 5), lossy('10Mbit', 7)]);

describe('the rescue', () => {
  it('breaks no rule, whatever the timing [guard]', () => {
    const broken = lossyRuns().flatMap(({ violations }) => violations.map(({ rule }) => rule));
    assert(broken.length === 0, `some timing gives ${broken[0]}; who is in each of its two stacks?`);
    for (const { ok } of lossyRuns()) expect(ok, 'the download completes').to.equal(true);
  });

  it("follows every loss, under the meta's lock [3 points]", () => {
    const runs = lossyRuns();
    expect(rescues.due, 'losses').to.be.above(0);
    expect(
      rescues.lost + unrescued.size,
      'a rescue was lost; work that cannot be done now must be left to somebody, not dropped',
    ).to.equal(0);
    for (const { trace } of runs) expect(trace).to.have.callUnderLock('mptcp_reinject_data', 'meta');
  });

  it('keeps the lock order, even where no checker looks [guard]', () => {
    for (const { trace } of lossyRuns()) {
      // Whoever runs tcp_ack holds the lock of a subflow.
      const locks = trace.filter({ subtree: ['tcp_ack'] }).events('lock');
      const inverted = locks.filter(({ role }) => role === 'meta').length;
      assert(inverted === 0, `a meta's spinlock was taken under a subflow's lock, ${inverted} times`);
    }
  });

  it('still follows a join and a shutdown [guard]', () => {
    // Nothing is lost here, so every rescue is for the last of these that the meta has seen.
    const last = new Map<TcpSock, string>();
    const rescued = new Set<string | undefined>();
    const sites = definePatch({
      name: 'site-watcher',
      wraps: (_k, prev) => ({
        useNewSubflow(meta_sk) {
          last.set(meta_sk, 'useNewSubflow');
          prev.useNewSubflow(meta_sk);
        },
        *mptcp_shutdown(sock, how) {
          last.set(sock.sk as TcpSock, 'mptcp_shutdown');
          return yield* prev.mptcp_shutdown(sock, how);
        },
        mptcp_rescue(meta_sk: TcpSock) {
          rescued.add(last.get(meta_sk));
          (prev as Kernel & { mptcp_rescue(meta_sk: TcpSock): void }).mptcp_rescue(meta_sk);
        },
      }),
    });
    run(twoPages, { stage, patch: [patch, sites], trace: false });
    for (const site of ['useNewSubflow', 'mptcp_shutdown'])
      assert(rescued.has(site), `${site} no longer leads to a rescue; which lock did its call hold?`);
  });
});

/** The mean time that a reply takes, in milliseconds. */
function latency(scenario: Scenario, patched: boolean): number {
  const result = run({ ...scenario, until: '30s' }, { stage, patch: patched ? patch : [], trace: false });
  const [flow] = Object.values(result.flows);
  expect(result.violations.map(({ rule }) => rule).join(), 'broken rules').to.equal('');
  expect(flow.complete && flow.intact, 'every reply arrives; if you wait, what calls you again?').to.equal(
    true,
  );
  return 1000 * (flow.latency ?? Infinity);
}

function assertAtMost(took: number, limit: number, what: string, hint: string): void {
  assert(took <= limit, `${what} takes ${took.toFixed(1)} ms, and may take ${limit.toFixed(1)}; ${hint}`);
}

const buffers = { sndbuf: '1MB', rcvbuf: '1MB' };
const near = { between, rate: '10Mbit', delay: '10ms' };
const far = { between, rate: '20Mbit', delay: '100ms' };
const pages = { pages: { ...ends, ...buffers, reply: '40kB', repeat: 3, interval: '1s' } };
const narrow = { between, rate: '2Mbit', delay: '2ms', queue: 4 };

describe('the scheduler', () => {
  it('delivers short replies within 5% of what the near path does alone [3 points]', () => {
    assertAtMost(
      latency({ hosts, links: { wifi: near, lte: far }, flows: pages }, true),
      1.05 * latency({ hosts, links: { wifi: near }, flows: pages }, false),
      'a page',
      'which path carries its last segments, and when do they arrive?',
    );
  });

  it('delivers a long reply in at most 75% of the time that the near path takes alone [guard, 3 points]', () => {
    const flows = { bulk: { ...ends, ...buffers, reply: '1MB' } };
    assertAtMost(
      latency({ hosts, links: { wifi: narrow, lte: { ...far, delay: '150ms' } }, flows }, true),
      0.75 * latency({ hosts, links: { wifi: narrow }, flows }, false),
      '1 MB',
      'a far path is worth using while enough is left to send',
    );
  });

  it('neither chooses nor waits for a subflow that it is told to avoid [guard]', () => {
    const answers: ('other' | 'avoided' | 'none')[] = [];
    const asker = definePatch({
      name: 'avoid-asker',
      wraps: (_k, prev) => ({
        mptcp_write_xmit(meta_sk) {
          const { mpcb } = meta_sk;
          const free = mpcb.connection_list.filter((sub_sk) => isAvailable(sub_sk, preferredPaths(mpcb)));
          for (const avoided of free.length === 2 ? free : []) {
            const chosen = mpcb.sched_ops.get_subflow(meta_sk, 1 << (avoided.mptcp.path_index - 1));
            answers.push(!chosen ? 'none' : chosen === avoided ? 'avoided' : 'other');
          }
          prev.mptcp_write_xmit(meta_sk);
        },
      }),
    });
    run(twoPages, { stage, patch: [patch, asker], trace: false });
    assert(!answers.includes('avoided'), 'a subflow in `avoid` was chosen; it has had this segment already');
    assert(
      !answers.includes('none'),
      'the answer was null, though the only subflow outside `avoid` had room; what is there to wait for?',
    );
    assert(answers.length > 0, 'the two subflows never had room at the same time');
  });

  it('leaves a backup path alone until the other fails, and does not wait for a dead one [guard]', () => {
    const scenario = {
      hosts,
      until: '30s',
      links: { wifi: { ...near, delay: '30ms' }, lte: { ...near, backup: true } },
      flows: pages,
    };
    const { subflows } = run(scenario, { stage, patch, trace: false }).flows.pages;
    const onBackup = subflows.find(({ links }) => links.includes('lte'))?.bytes;
    expect(onBackup, 'bytes on the backup path; see preferredPaths').to.equal(0);

    const events = [{ at: '900ms', link: 'wifi', loss: '100%' }];
    expect(
      latency({ hosts, links: { wifi: near, lte: far }, flows: pages, events }, true),
      'milliseconds for a page when the near path has failed silently',
    ).to.be.below(2000);
  });
});
