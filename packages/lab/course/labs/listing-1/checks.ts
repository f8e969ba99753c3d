import { expect, use } from 'chai';
import {
  AF_INET,
  IPPROTO_MPTCP,
  MSG_DONTWAIT,
  run,
  type RunResult,
  type Scenario,
  Script,
  SOCK_STREAM,
} from 'mptcp-lab';
import { callPaths } from 'mptcp-lab/chai';
import { before as isBefore, definePatch, seqAdd, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

use(callPaths);

const stage = 'refactored';

function refuse(name: string): never {
  throw new Error(`the stage's own ${name} has run; this lab asks for yours, under "replaces"`);
}

/** Goes under the patch, so that the stage's receive path can do none of the work. */
const gutted = definePatch({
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

/** The data sequence number of a subflow's next byte, if that is ready. */
function nextByte({ mptcp, copied_seq }: TcpSock): number | null {
  const offset = mptcp.ready.at(0)?.offset ?? null;
  return offset === null ? null : seqAdd(copied_seq, offset);
}

const seen = { choices: 0, outOfTurn: 0, unmarked: 0 };
/** For each meta, the subflows that were ready when its loop began, and have not been read since. */
const waiting = new WeakMap<TcpSock, Set<TcpSock>>();

/** Goes over the patch, and watches its loop. */
const watcher = definePatch({
  name: 'listing-1-watcher',
  wraps: (_k, prev) => ({
    *readReadySubflows(meta_sk) {
      const { mpcb } = meta_sk;
      const withData = (): TcpSock[] => mpcb.connection_list.filter(({ mptcp }) => mptcp.ready.length > 0);
      waiting.set(meta_sk, new Set(withData()));
      yield* prev.readReadySubflows(meta_sk);
      if (withData().some(({ mptcp }) => !(mpcb.ready_subflows & (1 << (mptcp.path_index - 1)))))
        seen.unmarked++;
    },
    tcp_read_sock(sub_sk, actor) {
      const others = waiting.get(sub_sk.meta_sk) ?? new Set();
      others.delete(sub_sk);
      const mine = nextByte(sub_sk);
      for (const theirs of [...others].map(nextByte)) {
        if (mine === null || theirs === null) continue;
        seen.choices++;
        if (isBefore(theirs, mine)) seen.outOfTurn++;
      }
      return prev.tcp_read_sock(sub_sk, actor);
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
function connected(): { script: Script; fd: number } {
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
function hinting(hint: string, steps: () => void): void {
  try {
    steps();
  } catch (error) {
    expect.fail(`${hint}: ${(error as Error).message}`);
  }
}

describe('Listing 1', () => {
  it('moves data to the meta, and acknowledges it there, while nobody reads [2 points]', () => {
    const { script } = connected();
    hinting('with no reader, the worker must be called, and must run your loop and your actor', () => {
      script.inject({ flags: 'P.', len: 100, mapping: {} });
      script.wait('1ms');
      script.expectQueue('meta', 'receive', [100]);
      script.expectQueue('master', 'receive', []);
    });
    hinting("the subflow's ACK went before the data had moved, so a DATA_ACK must follow", () => {
      script.expectSegment({ data_ack: 1 });
      script.expectSegment({ data_ack: 101 });
    });
  });

  it('gives each byte the data sequence number of its own mapping', () => {
    const { script, fd } = connected();
    script.inject({ len: 100, mapping: { data_seq: 1, subseq: 1, data_len: 130 } });
    script.inject({ len: 100, mapping: { data_seq: 1001, subseq: 131, data_len: 70 } });
    hinting('an skb can hold the end of one mapping and the start of the next', () => {
      script.wait('1ms');
      script.expectQueue('meta', 'receive', [100, 30]);
      script.expectQueue('meta', 'out_of_order', [70]);
    });
    // The peer sends the alphabet over and over, and after 130 bytes it is at "a" again.
    script.inject({ len: 870, mapping: { data_seq: 131, subseq: 201, data_len: 870 } });
    script.wait('1ms');
    const text = new TextDecoder().decode(script.call((sys) => sys.recv(fd, 2000)));
    expect(text.slice(1000), 'the bytes of the second mapping; does its clone start where it does?').to.equal(
      text.slice(0, 70),
    );
  });

  it('blocks a reader until there is data in order, unless it asks not to block', () => {
    const { script, fd } = connected();
    expect(
      () => script.call((sys) => sys.recv(fd, 100, MSG_DONTWAIT)),
      'a read with MSG_DONTWAIT and no data',
    ).to.throw('EAGAIN');
    const reading = script.start((sys) => sys.recv(fd, 1000));
    hinting('a ready subflow may hold only data beyond a gap, and then the reader must wait again', () => {
      script.inject({ len: 100, mapping: { data_seq: 101 } });
      script.wait('1ms');
      script.inject({ len: 100, mapping: { data_seq: 1 } });
      script.wait('1ms');
      expect(script.finish(reading)).to.have.length(200);
    });
  });

  it('delivers a download over two paths, to its end [3 points]', () => {
    const { ok, violations, flows } = download();
    for (const { rule, object, message } of violations) expect.fail(`${rule}: ${object}: ${message}`);
    expect(flows.download.replied, 'bytes that reached the reader').to.equal(100_000);
    expect(flows.download.intact, 'the bytes are the ones that were sent').to.equal(true);
    expect(ok, 'the reader sees the end of the stream, though no subflow is ready for that').to.equal(true);
  });

  it('has the reader itself fetch clones, holding the meta and then the subflow [2 points]', () => {
    const client = download().trace.on('client');
    expect(client).to.have.callPath('mptcp_recvmsg >> tcp_read_sock >> skb_clone');
    expect(client).to.have.callUnderLock('tcp_read_sock', 'meta');
    expect(client).to.have.callUnderLock('tcp_read_sock');
    expect(client, 'tcp_recvmsg cannot fetch, so it must not sleep').not.to.have.callPath(
      'tcp_recvmsg >> sk_wait_data',
    );
  });

  it("loses no wake-up that comes from a subflow's backlog", () => {
    const backlogged = download()
      .trace.on('client')
      .calls('mptcp_read_subflows >> release_sock >> mptcp_data_ready');
    expect(backlogged.length, 'segments that met a locked subflow; does cloning take its time?').to.be.above(
      0,
    );
    expect(
      seen.unmarked,
      'times that the loop left a subflow with data and no ready bit; what does release_sock run?',
    ).to.equal(0);
  });

  it('reads first the subflow whose data comes first', () => {
    download();
    expect(seen.choices, 'times that the loop read one of several ready subflows').to.be.above(0);
    expect(seen.outOfTurn, 'times that it passed over a subflow with earlier data').to.equal(0);
  });
});
