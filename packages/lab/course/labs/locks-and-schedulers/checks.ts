// Lab 8's checks. Those of the rescue treat its three callers alike, and will not tell you which is wrong.

import { assert } from 'chai';
import { run, type RunResult, type Scenario } from 'mptcp-lab';
import {
  definePatch,
  isAvailable,
  type Kernel,
  type PatchHandle,
  preferredPaths,
  type Sock,
  type TcpSock,
} from 'mptcp-lab/kernel';
import patch from './patch.ts';

const stage = 'refactored';
const hosts = { client: {}, server: {} };
export const between: [string, string] = ['client', 'server'];
export const ends = { client: 'client', server: 'server', send: '100B' };

/** Both subflows are up, and idle, by the second reply. */
const twoPages: Scenario = {
  hosts,
  links: { wifi: { between, delay: '10ms' }, lte: { between, delay: '100ms' } },
  flows: { pages: { ...ends, reply: '3kB', repeat: 2, interval: '1s' } },
};

interface Rescues {
  result: RunResult;
  due: number;
  lost: number;
}

/** Counts the joins, losses and shutdowns of a run, and those that got no rescue. `more` goes on top of the patch. */
export function watchRescues(scenario: Scenario, more: PatchHandle[] = []): Rescues {
  let [due, lost] = [0, 0];
  const [owed, shutting, unoffered] = [new Set<Sock>(), new Set<Sock>(), new Set<Sock>()];
  const watcher = definePatch({
    name: 'rescue-watcher',
    wraps: (_k, prev) => ({
      useNewSubflow(meta_sk) {
        due++;
        owed.add(meta_sk);
        prev.useNewSubflow(meta_sk);
      },
      tcp_enter_recovery(sk) {
        due++;
        owed.add(sk.meta_sk);
        prev.tcp_enter_recovery(sk);
      },
      *mptcp_shutdown(sock, how) {
        due++;
        shutting.add(sock.sk as Sock);
        const error = yield* prev.mptcp_shutdown(sock, how);
        if (shutting.delete(sock.sk as Sock)) lost++;
        return error;
      },
      mptcp_rescue(meta_sk: TcpSock) {
        owed.delete(meta_sk);
        shutting.delete(meta_sk);
        for (const sub_sk of meta_sk.mpcb.connection_list)
          if (sub_sk.icsk_ca_state === 'Recovery') unoffered.add(sub_sk);
        (prev as Kernel & { mptcp_rescue(meta_sk: TcpSock): void }).mptcp_rescue(meta_sk);
      },
      mptcp_reinject_data(sub_sk) {
        owed.delete(sub_sk.meta_sk);
        unoffered.delete(sub_sk);
        prev.mptcp_reinject_data(sub_sk);
      },
      // A rescue may wait for the task that owns the meta, but not for the next one.
      *lock_sock(sk) {
        yield* prev.lock_sock(sk);
        if (owed.delete(sk)) lost++;
      },
    }),
  });
  try {
    const result = run(scenario, { stage, patch: [patch, watcher, ...more] });
    return { result, due, lost: lost + owed.size + unoffered.size };
  } catch (error) {
    if (!String(error).includes('patches mptcp_rescue')) throw error;
    return assert.fail(
      'The patch should add mptcp_rescue, as the starter does, and it does not. Keep that function.',
    );
  }
}

/** Another user of the meta, who keeps it for 200 ms after each reply has been written. */
const lingering = definePatch({
  name: 'lingering',
  wraps: (k, prev) => ({
    *mptcp_sendmsg(meta_sk, msg, nonblock) {
      const sent = yield* prev.mptcp_sendmsg(meta_sk, msg, nonblock);
      if (msg.buffer.length < 1000) return sent;
      yield* k.lock_sock(meta_sk);
      yield 200e6;
      k.release_sock(meta_sk);
      return sent;
    },
  }),
});

/** A join, a loss and a shutdown, each at a quiet moment. */
const eventful: Scenario = {
  hosts: { client: {}, server: { sysctl: { mptcp_scheduler: 'default' } } },
  links: {
    wifi: { between, middleboxes: [{ type: 'drop', sender: 'server', match: 'DATA', nth: 13 }] },
    lte: { between, delay: '20ms' },
  },
  flows: { download: { ...ends, reply: '14kB', repeat: 2, interval: '500ms' } },
};

/** Whether a meta is ever locked by code that holds the spinlock of a subflow. */
function invertsOrder({ trace }: RunResult): boolean {
  const held = new Set<number | undefined>();
  for (const event of trace) {
    if (event.type === 'unlock') held.delete(event.sock);
    if (event.type !== 'lock') continue;
    if (event.role === 'meta' && held.size > 0) return true;
    if (event.lock === 'spinlock' && (event.role === 'master' || event.role === 'subflow'))
      held.add(event.sock);
  }
  return false;
}

let quiet: Rescues | undefined;

/** Harder timings are tried only after this, since their failure would show the culprit's stack. */
export function assertOrderKept(): void {
  quiet ??= watchRescues(eventful);
  assert(
    !invertsOrder(quiet.result),
    'Each call of mptcp_rescue should keep the rules of the reading, and one does not. This check will not say which: see "The hunt".',
  );
}

export function assertAllRescued({ result, due, lost }: Rescues): void {
  assert(
    result.violations.length === 0,
    'No timing should break a rule, and this one does. Who is in each of its stacks?',
  );
  assert(
    lost === 0,
    `Each of ${due} joins, losses and shutdowns should get its rescue, and ${lost} times a rescue was lost. Keep all three calls, and leave to somebody else the work that cannot be done now.`,
  );
  assert(result.ok, 'The download should end well, and does not. Is a lock taken and never released?');
}

/** The mean time that a reply takes, in milliseconds. */
function latency(scenario: Scenario, patched: boolean): number {
  const result = run({ ...scenario, until: '30s' }, { stage, patch: patched ? patch : [], trace: false });
  const [flow] = Object.values(result.flows);
  assert(
    result.violations.length === 0,
    "A transfer should break none of the kernel's rules, and breaks this one.",
  );
  assert(
    flow.complete && flow.intact,
    'Every reply should arrive, and one never does. If you wait, what calls you again?',
  );
  return 1000 * (flow.latency ?? Infinity);
}

function assertAtMost(took: number, limit: number, what: string, hint: string): void {
  assert(
    took <= limit,
    `${what} should take at most ${limit.toFixed(1)} ms, and takes ${took.toFixed(1)}. ${hint}`,
  );
}

export const buffers = { sndbuf: '1MB', rcvbuf: '1MB' };
const near = { between, rate: '10Mbit', delay: '10ms' };
const far = { between, rate: '20Mbit', delay: '100ms' };
const pages = { pages: { ...ends, ...buffers, reply: '40kB', repeat: 3, interval: '1s' } };
const narrow = { between, rate: '2Mbit', delay: '2ms', queue: 4 };

type Links = NonNullable<Scenario['links']>;

/** With the far paths, replies take at most this share of the time that they take with `wifi` alone. */
export function assertShare(
  share: number,
  links: Links,
  flows: Scenario['flows'],
  what: string,
  hint: string,
): void {
  const alone = latency({ hosts, links: { wifi: links.wifi }, flows }, false);
  assertAtMost(latency({ hosts, links, flows }, true), share * alone, what, hint);
}

const LAST_SEGMENTS = 'Which path carries its last segments, and when do they arrive?';
const assertWaits = (): void => assertShare(1.05, { wifi: near, lte: far }, pages, 'A page', LAST_SEGMENTS);

describe('locks and schedulers', () => {
  describe('the rescue', () => {
    it('follows a join, a loss and a shutdown, by the rules [3 points]', () => {
      assertOrderKept();
      assertAllRescued(quiet as Rescues);
    });

    it('does so whatever else goes on [2 points]', () => {
      assertOrderKept();
      assertAllRescued(watchRescues(eventful, [lingering]));
    });
  });

  describe('the scheduler', () => {
    it('delivers short replies within 5% of what the near path does alone [3 points]', assertWaits);

    it('does so beside two far paths [2 points, edition 2]', () => {
      const links = { wifi: near, lte: far, satellite: { ...far, delay: '130ms' } };
      assertShare(1.05, links, pages, 'A page', `${LAST_SEGMENTS} There may be more than two.`);
    });

    it('also delivers a long reply in at most 75% of the time that the near path takes alone [3 points]', () => {
      const links = { wifi: narrow, lte: { ...far, delay: '150ms' } };
      const flows = { bulk: { ...ends, ...buffers, reply: '1MB' } };
      assertShare(0.75, links, flows, '1 MB', 'A far path is worth using while enough is left to send.');
      assertWaits();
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
      assert(
        !answers.includes('avoided'),
        'A subflow in `avoid` should never be chosen, and one was. It has had this segment already.',
      );
      assert(
        !answers.includes('none'),
        'The only subflow outside `avoid` had room and should be chosen, but the answer was null. What is there to wait for?',
      );
      assert(
        answers.length > 0,
        'Both subflows should have room at some time, and never had. Does your patch hold up the join?',
      );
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
      assert(
        onBackup === 0,
        `A backup path should carry nothing, and carries ${onBackup} bytes. See preferredPaths.`,
      );

      const events = [{ at: '900ms', link: 'wifi', loss: '100%' }];
      const took = latency({ hosts, links: { wifi: near, lte: far }, flows: pages, events }, true);
      assertAtMost(took, 2000, 'After the near path has failed silently, a page', 'See preferredPaths.');
    });
  });
});
