// Lab 7's checks: scripted segments, and a download with a slow reader, through your receive path alone.

import { assert } from 'chai';
import {
  AF_INET,
  IPPROTO_MPTCP,
  MSG_DONTWAIT,
  run,
  type RunResult,
  type Scenario,
  Script,
  type ScriptSegment,
  SOCK_STREAM,
  SyscallError,
} from 'mptcp-lab';
import { definePatch, seqAdd, seqDiff, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

export const stage = 'refactored';

function refuse(name: string): never {
  throw new Error(`The stage's own ${name} has run. This lab asks for yours, under "replaces".`);
}

/** Goes under the patch, so that the stage's receive path can do none of the work. */
export const gutted = definePatch({
  name: 'without-listing-1',
  replaces: () => ({
    mptcp_data_ready: () => refuse('mptcp_data_ready'),
    mptcp_recv_actor: () => refuse('mptcp_recv_actor'),
    *mptcp_recvmsg() {
      yield refuse('mptcp_recvmsg');
      return 0;
    },
    *readReadySubflows() {
      yield refuse('readReadySubflows');
    },
  }),
});

const seen = { unmarked: 0 };

/** Goes over the patch, and watches its loop. */
const watcher = definePatch({
  name: 'listing-1-watcher',
  wraps: (_k, prev) => ({
    *readReadySubflows(meta_sk) {
      const { mpcb } = meta_sk;
      const withData = (): TcpSock[] => mpcb.connection_list.filter(({ mptcp }) => mptcp.ready.length > 0);
      yield* prev.readReadySubflows(meta_sk);
      if (withData().some(({ mptcp }) => !(mpcb.ready_subflows & (1 << (mptcp.path_index - 1)))))
        seen.unmarked++;
    },
  }),
});

const busyReader = {
  copy_rate: '2Mbit',
  until: '10s',
  hosts: { client: {}, server: { stage } },
  links: { wifi: { between: ['client', 'server'] }, lte: { between: ['client', 'server'] } },
  flows: { download: { client: 'client', server: 'server', send: '100B', reply: '100kB' } },
} satisfies Scenario;

let cached: RunResult | undefined;
const download = (): RunResult => (cached ??= run(busyReader, { stage, patch: [gutted, patch, watcher] }));

/** A connected client, whose peer the check plays. */
export function connected(): { script: Script; fd: number } {
  const script = new Script({ stage: `${stage}+${gutted.name}`, patch, sysctl: { mptcp_checksum: false } });
  const fd = script.call((sys) => sys.socket(AF_INET, SOCK_STREAM, IPPROTO_MPTCP));
  const connecting = script.start((sys) => sys.connect(fd, script.remote, 80));
  script.expectSegment({ flags: 'S' });
  script.inject({ flags: 'S.', mptcp: 'MP_CAPABLE' });
  script.expectSegment({ flags: '.' });
  script.finish(connecting);
  return { script, fd };
}

/** Adds a hint to whatever a script objects to. */
export function hinting(hint: string, steps: () => void): void {
  try {
    steps();
  } catch (error) {
    assert.fail(`${hint}\n${(error as Error).message}`);
  }
}

/** Starts a read, and returns a function that says what has become of it so far. */
export function outcomeOfRead(script: Script, fd: number, flags: number): () => string {
  const reading = script.start(function* (sys) {
    try {
      return `returns ${(yield* sys.recv(fd, 100, flags)).length} bytes`;
    } catch (error) {
      if (error instanceof SyscallError) return `gives ${error.code}`;
      throw error;
    }
  });
  return () => reading.result ?? 'blocks';
}

/** A server that has accepted a connection with so many subflows. Its worker stands still while `held()` says so. */
export function accepted(
  subflows: number,
  held = (): boolean => false,
  flags = 0,
): { script: Script; fd: number; moved: number[] } {
  const moved: number[] = [];
  const probe = definePatch({
    name: 'listing-1-probe',
    wraps: (_k, prev) => ({
      *mptcp_read_worker(meta_sk) {
        if (!held()) yield* prev.mptcp_read_worker(meta_sk);
      },
      queueAtMeta(meta_sk, skb, range) {
        if (range.offset !== null)
          moved.push(seqDiff(seqAdd(skb.cb.seq, range.offset), meta_sk.mpcb.rcv_idsn));
        prev.queueAtMeta(meta_sk, skb, range);
      },
    }),
  });
  const script = new Script({ stage, patch: [gutted, patch, probe], sysctl: { mptcp_checksum: false } });
  const listener = script.call(function* (sys) {
    const fd = yield* sys.socket(AF_INET, SOCK_STREAM, IPPROTO_MPTCP);
    yield* sys.bind(fd, '0.0.0.0', 80);
    yield* sys.listen(fd);
    return fd;
  });
  for (let subflow = 0; subflow < subflows; subflow++) {
    const mptcp = subflow === 0 ? 'MP_CAPABLE' : 'MP_JOIN';
    script.inject({ subflow, flags: 'S', mptcp });
    script.expectSegment({ subflow, flags: 'S.' });
    script.inject({ subflow, mptcp });
    if (subflow > 0) script.expectSegment({ subflow, flags: '.' });
  }
  return { script, fd: script.call((sys) => sys.accept(listener, flags)), moved };
}

/** Segments of 100 bytes in the connection's order. Each digit names a subflow, and a dot is a segment that never comes. */
export const dealt = (pattern: string): ScriptSegment[] =>
  [...pattern].flatMap((digit, at) =>
    digit === '.' ? [] : { subflow: Number(digit), len: 100, mapping: { data_seq: 1 + 100 * at } },
  );

/** Lets segments gather on three subflows, and then be fetched. They must reach the meta in order. Returns the turns taken. */
export function assertMerges(
  segments: ScriptSegment[],
  hint: string,
  by: 'reader' | 'worker' = 'reader',
): number {
  let held = true;
  const { script, fd, moved } = accepted(3, () => held);
  for (const [at, segment] of segments.entries()) {
    if (by === 'worker' && at === segments.length - 1) held = false;
    script.inject(segment);
    script.wait('1ms');
  }
  held = false;
  if (by === 'reader') script.start((sys) => sys.recv(fd, 10_000));
  script.wait('1ms');
  const left = script.host
    .sockets()
    .filter(({ role }) => role !== 'meta')
    .flatMap(({ queues }) => queues.receive);
  assert(
    left.length === 0,
    `The ${by} should fetch all that is mapped, and leaves ${left.length} skbs on the subflows. A subflow that still has data must keep its bit, and get another turn.`,
  );
  const sorted = [...moved].sort((a, b) => a - b);
  assert(
    String(moved) === String(sorted),
    `The data should reach the meta in the order ${sorted.join(', ')}, and comes as ${moved.join(', ')}. ${hint}`,
  );
  return script.trace.calls('tcp_read_sock').length;
}

describe('Listing 1', () => {
  it('moves data to the meta, and acknowledges it there, while nobody reads [2 points]', () => {
    const { script } = connected();
    hinting('With no reader, the worker must be called, and must run your loop and your actor.', () => {
      script.inject({ flags: 'P.', len: 100, mapping: {} });
      script.wait('1ms');
      script.expectQueue('meta', 'receive', [100]);
      script.expectQueue('master', 'receive', []);
    });
    hinting("The subflow's ACK went before the data had moved, so a DATA_ACK must follow.", () => {
      script.expectSegment({ data_ack: 1 });
      script.expectSegment({ data_ack: 101 });
    });
  });

  it('gives each byte the data sequence number of its own mapping', () => {
    const { script, fd } = connected();
    script.inject({ len: 100, mapping: { data_seq: 1, subseq: 1, data_len: 130 } });
    script.inject({ len: 100, mapping: { data_seq: 1001, subseq: 131, data_len: 70 } });
    hinting('Remember that an skb can hold the end of one mapping and the start of the next.', () => {
      script.wait('1ms');
      script.expectQueue('meta', 'receive', [100, 30]);
      script.expectQueue('meta', 'out_of_order', [70]);
    });
    // The peer sends the alphabet over and over, and after 130 bytes it is at "a" again.
    script.inject({ len: 870, mapping: { data_seq: 131, subseq: 201, data_len: 870 } });
    script.wait('1ms');
    const text = new TextDecoder().decode(script.call((sys) => sys.recv(fd, 2000)));
    assert(
      text.slice(1000) === text.slice(0, 70),
      `The bytes of the second mapping should be "${text.slice(0, 70)}", and are "${text.slice(1000)}". Does its clone start where it does?`,
    );
  });

  it('blocks a reader until there is data in order, unless it asks not to block', () => {
    const { script, fd } = connected();
    const early = outcomeOfRead(script, fd, MSG_DONTWAIT)();
    assert(
      early === 'gives EAGAIN',
      `A read with MSG_DONTWAIT and no data should give EAGAIN, and it ${early}. See \`nonblock\`.`,
    );
    const reading = script.start((sys) => sys.recv(fd, 1000));
    hinting('A ready subflow may hold only data beyond a gap, and then the reader must wait again.', () => {
      script.inject({ len: 100, mapping: { data_seq: 101 } });
      script.wait('1ms');
      script.inject({ len: 100, mapping: { data_seq: 1 } });
      script.wait('1ms');
      const { length } = script.finish(reading);
      assert(length === 200, `The read should return 200 bytes, and returns ${length}.`);
    });
  });

  it('delivers a download over two paths, to its end [3 points]', () => {
    const { ok, violations, flows } = download();
    const { replied, intact } = flows.download;
    for (const { rule, object, message } of violations)
      assert.fail(
        `A download should break no rule, and breaks ${rule}: ${object}: ${message}. Which locks does that code hold?`,
      );
    assert(
      replied === 100_000,
      `100000 bytes should reach the reader, and ${replied} did. Is a wake-up lost?`,
    );
    assert(
      intact,
      'The reader should get the bytes that were sent, and gets others. Look at the clone that your actor makes.',
    );
    assert(
      ok,
      'The reader should see the end of the stream, and waits for ever. No subflow is ready for that.',
    );
  });

  it('has the reader itself fetch clones, holding the meta and then the subflow [2 points]', () => {
    let unlocked = 0;
    const probe = definePatch({
      name: 'listing-1-locks',
      wraps: (_k, prev) => ({
        tcp_read_sock(sub_sk, actor) {
          if (!sub_sk.sk_lock.owner || sub_sk.sk_lock.owner !== sub_sk.meta_sk.sk_lock.owner) unlocked++;
          return prev.tcp_read_sock(sub_sk, actor);
        },
      }),
    });
    const client = run('connect', { stage, patch: [gutted, patch, probe] }).trace.on('client');
    assert(
      client.calls('mptcp_recvmsg >> tcp_read_sock >> skb_clone').length > 0,
      'A reader should fetch clones itself, by mptcp_recvmsg, tcp_read_sock and skb_clone, and never does. See steps 2 to 4.',
    );
    assert(
      unlocked === 0,
      `tcp_read_sock should run while one task owns the meta and the subflow, and ${unlocked} times it does not. Use lock_sock, with yield*.`,
    );
    assert(
      client.calls('tcp_recvmsg >> sk_wait_data').length === 0,
      'tcp_recvmsg should never sleep, and does. It cannot fetch, so tell it not to block.',
    );
  });

  it("loses no wake-up that comes from a subflow's backlog", () => {
    const backlogged = download()
      .trace.on('client')
      .calls('mptcp_read_subflows >> release_sock >> mptcp_data_ready');
    assert(
      backlogged.length > 0,
      'Some segments should meet a locked subflow, and none does. Does cloning take its time?',
    );
    assert(
      seen.unmarked === 0,
      `A subflow with data should have its bit, and ${seen.unmarked} times the loop left one without. What does release_sock run?`,
    );
  });

  it('reads first the subflow whose data comes first', () => {
    assertMerges(dealt('1100'), 'Sort the ready subflows by the data sequence number of their next byte.');
    assertMerges(dealt('0011'), 'Sort the ready subflows by the data sequence number of their next byte.');
  });

  it('merges two subflows that took turns [4 points, edition 2]', () => {
    assertMerges(dealt('010101'), 'The actor can stop a turn by returning 0.');
  });

  it('merges three subflows [2 points, edition 2]', () => {
    assertMerges(dealt('2102012'), 'After each turn, any of the subflows may be the next.');
  });

  it('stays with a subflow for as long as its data comes first [2 points, edition 2]', () => {
    const turns = assertMerges(dealt('000111000'), 'The actor can stop a turn by returning 0.');
    assert(
      turns <= 3,
      `Three runs of segments should take three calls of tcp_read_sock, and take ${turns}. Each costs a lock, so stop only for earlier data.`,
    );
  });

  it('merges across a gap that no subflow can fill yet [2 points, edition 2]', () => {
    assertMerges(dealt('0.101'), "Compare a subflow with the others, and not with the meta's rcv_nxt.");
  });

  it('merges all of it when it is the worker that fetches [2 points, edition 2]', () => {
    assertMerges(dealt('01010'), 'The worker runs your loop once.', 'worker');
  });
});
