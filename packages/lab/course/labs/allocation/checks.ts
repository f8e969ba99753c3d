// Lab 6's checks: each half of the task alone, by the socks that it makes and the packets that the peer sees.

import { assert } from 'chai';
import {
  AF_INET,
  type Blocking,
  Lab,
  run,
  type RunOptions,
  type RunResult,
  type Scenario,
  SOCK_STREAM,
  type Syscalls,
} from 'mptcp-lab';
import { definePatch, type TcpSock } from 'mptcp-lab/kernel';
import patch from './patch.ts';

const stage = 'dss-in-cb';

/** Both ends send, a join follows, a packet is lost, and the buffers are the applications' own. */
const busy = {
  hosts: { client: {}, server: {} },
  links: {
    wifi: {
      between: ['client', 'server'],
      middleboxes: [{ type: 'drop', match: 'DATA', sender: 'server', count: 1 }],
    },
    lte: { between: ['client', 'server'], delay: '25ms' },
  },
  flows: { talk: { client: 'client', server: 'server', send: '20kB', reply: '20kB', rcvbuf: '300kB' } },
} satisfies Scenario;

/** What stopped a run, if anything did. */
function trouble({ violations, stalls, flows }: RunResult): string {
  return (
    [
      ...violations.map(({ host, rule, object, message }) => `${host}: ${rule}: ${object}: ${message}`),
      ...stalls.map(({ host, waitsFor }) => `${host} waits for ${waitsFor} for ever`),
      ...Object.values(flows).flatMap(({ error }) => error ?? []),
    ].join('; ') || 'not all its bytes arrive'
  );
}

/** Runs a scenario with the patch on one host, so that each half of the task is judged alone. */
function patchedOn(host: 'client' | 'server', scenario: Scenario, options: RunOptions = {}): RunResult {
  const peer = host === 'client' ? 'server' : 'client';
  const hosts = { ...scenario.hosts, [peer]: { ...scenario.hosts?.[peer], stage } };
  try {
    return run({ ...scenario, hosts, until: '10s' }, { stage, patch, ...options });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return assert.fail(
      'A packet should reach the master, and is handed on for ever. Which sock does the table of connections hold?',
    );
  }
}

/** The parts of a packet by their offsets, without the checksums. */
const PARTS: [from: number, to: number, name: string][] = [
  [1, 2, 'ECN bits or type of service'],
  [4, 6, 'IP identification (inet_id)'],
  [12, 24, 'addresses or ports'],
  [24, 28, 'sequence number'],
  [28, 32, 'acknowledgement number'],
  [32, 34, 'header length or flags'],
  [34, 36, 'window'],
  [40, Infinity, 'options or data'],
];

/** Where two runs' packets first differ, or nothing if they do not. */
function firstDifference(ours: Uint8Array[], theirs: Uint8Array[]): string {
  for (const [index, packet] of ours.slice(0, theirs.length).entries()) {
    const part = PARTS.find(
      ([from, to]) => `${packet.slice(from, to)}` !== `${theirs[index].slice(from, to)}`,
    );
    if (part) return `packet ${index + 1} differs in its ${part[2]}`;
  }
  return ours.length === theirs.length ? '' : `there are ${ours.length} packets, not ${theirs.length}`;
}

const keepIn = (packets: Uint8Array[]): RunOptions => ({
  onPacket: ({ point, bytes }) => point === 'sent' && packets.push(bytes.slice()),
  trace: false,
});

/** The patched host sends the same packets as one that clones. */
export function assertSameWire(host: 'client' | 'server', scenario: Scenario): void {
  const [ours, theirs]: Uint8Array[][] = [[], []];
  run({ ...scenario, until: '10s' }, { stage, ...keepIn(theirs) });
  const result = patchedOn(host, scenario, keepIn(ours));
  assert(
    result.ok,
    `The transfer should end well, but ${trouble(result)}. Mend the ${host}'s other checks first.`,
  );
  const difference = firstDifference(ours, theirs);
  assert(
    !difference,
    `The packets should be those of a ${host} that clones, but ${difference}. Which field did the clone carry for that?`,
  );
}

/** A field that no patch knows of. Only a copy of everything takes it along. */
const NEW_FIELD = 'added_by_a_later_kernel';

/** Ends a run as soon as a check has seen what it came for, so that a later fault does not cost this check too. */
class SeenEnough extends Error {}

/** Shows a check the two socks just after the patch has made them, beside the fields that the first one had. */
export function afterClientMaster(
  scenario: Scenario,
  look: (meta_sk: TcpSock, master_sk: TcpSock, was: TcpSock) => void,
): void {
  let clones = 0;
  let seen: Parameters<typeof look> | undefined;
  const probe = definePatch({
    name: 'allocation-probe',
    wraps: (_k, prev) => ({
      sock_copy(newsk, sk) {
        clones++;
        prev.sock_copy(newsk, sk);
      },
      clientMaster(sk, agreed) {
        const was = { ...sk } as TcpSock;
        Object.assign(sk, { [NEW_FIELD]: 1 });
        seen = [sk, prev.clientMaster(sk, agreed), was];
        throw new SeenEnough();
      },
    }),
  });
  try {
    patchedOn('client', scenario, { patch: [patch, probe] });
  } catch (error) {
    if (!seen) throw error;
  }
  assert(seen, 'clientMaster should return the master, and never did. Does it break one of the rules?');
  const [meta_sk, master_sk] = seen;
  assert(clones === 0, 'The client should copy no sock, and still calls sock_copy. Start from blankSock.');
  assert(
    !(NEW_FIELD in master_sk),
    'The master should get only fields that you name, and has got one that the check made up. A loop over all fields is sock_copy again.',
  );
  assert(
    master_sk.role === 'master' && master_sk.meta_sk === meta_sk,
    "clientMaster should return the master of the application's sock, and returns another. See the three calls that both halves need.",
  );
  look(...seen);
}

/** What a handshake has settled, by topic. */
export const SETTLED: Record<string, (keyof TcpSock)[]> = {
  'the state, the addresses and the route': ['sk_state', 'inet_sport', 'inet_dport', 'sk_dst_cache'],
  'the sequence numbers': ['snd_una', 'snd_nxt', 'write_seq', 'rcv_nxt', 'copied_seq'],
  'the two windows and their scales': ['snd_wnd', 'rcv_wnd', 'snd_wscale', 'rcv_wscale'],
  'the segment sizes, SACK and timestamps': ['advmss', 'mss_cache', 'sack_ok', 'tstamp_ok', 'ts_recent'],
};

export function assertCarried(scenario: Scenario, topic: string): void {
  afterClientMaster(scenario, (_meta_sk, master_sk, was) => {
    const lacking = SETTLED[topic].filter((field) => master_sk[field] !== was[field]);
    assert(
      lacking.length === 0,
      `For ${topic}, the master lacks what the handshake had settled: its ${lacking[0]} should be as in the old sock, and is not (wrong fields: ${lacking.length} of ${SETTLED[topic].length}). Step 2 lists the functions that set them.`,
    );
  });
}

type Option = Parameters<Syscalls['getsockopt']>[1] & Parameters<Syscalls['setsockopt']>[1];

/** A socket from `accept` has the options that were set on its listener. */
export function assertInherited(options: [name: Option, value: number][]): void {
  const lab = new Lab();
  const client = lab.addHost('client', { stage });
  const server = lab.addHost('server', { stage: `${stage}+${patch.name}` });
  const wire = lab.addLink('wire', client, server);
  function* valuesOf(sys: Syscalls, fd: number): Blocking<unknown[]> {
    const values = [];
    for (const [name] of options) values.push(yield* sys.getsockopt(fd, name));
    return values;
  }
  const serving = server.spawn('serve', function* (sys) {
    const listener = yield* sys.socket(AF_INET, SOCK_STREAM);
    for (const [name, value] of options) yield* sys.setsockopt(listener, name, value);
    yield* sys.bind(listener, '0.0.0.0', 80);
    yield* sys.listen(listener);
    return [yield* valuesOf(sys, listener), yield* valuesOf(sys, yield* sys.accept(listener))];
  });
  client.spawn('call', function* (sys) {
    yield* sys.connect(yield* sys.socket(), wire.addressOf(server), 80);
  });
  lab.run('1s');
  assert(serving.result, 'accept() should return, and never does. Is the meta in SYN_RECV?');
  const [wanted, found] = serving.result;
  for (const [at, [name]] of options.entries())
    assert(
      found[at] === wanted[at],
      `The accepted socket's ${name} should be its listener's ${wanted[at]}, and is ${found[at]}. A clone inherits options, but a blank sock does not.`,
    );
}

const echo = {
  hosts: busy.hosts,
  links: { wire: { between: ['client', 'server'] } },
  flows: { echo: { client: 'client', server: 'server', send: '100B', reply: '100B' } },
} satisfies Scenario;

describe('late allocation without clones', () => {
  describe('the server', () => {
    it("makes no clone but TCP's own, which becomes the master [4 points]", () => {
      const result = patchedOn('server', echo);
      const server = result.trace.on('server');
      const copies = server.calls('sock_copy').length;
      assert(
        copies === 1,
        `The server should copy one sock for a connection, and copies ${copies}. The meta comes from blankSock.`,
      );
      const [clone] = server.calls('sk_clone_lock');
      const made = result.trace.events('socket').find(({ parent }) => parent === clone.id);
      assert(
        result.trace.events('state').some(({ sock, role }) => sock === made?.sock && role === 'master'),
        "The listener's clone should become the master, and does not. It has the wire already.",
      );
      assert(
        result.ok,
        `An echo should end well, but ${trouble(result)}. See the three calls that both halves need.`,
      );
    });

    it('hands accept() a socket with the options that were set on the listener [guard]', () => {
      assertInherited([
        ['SO_RCVBUF', 20_000],
        ['TCP_NODELAY', 1],
      ]);
    });
  });

  describe('the client', () => {
    for (const topic of Object.keys(SETTLED))
      it(`gives a blank master ${topic} [2 points]`, () => assertCarried(echo, topic));

    it('moves the SYN to the master [2 points]', () => {
      afterClientMaster(echo, (meta_sk, master_sk) => {
        const [ours, left] = [master_sk, meta_sk].map(
          (sk) => `${sk.sk_write_queue.qlen} queued and ${sk.packets_out} in flight`,
        );
        assert(
          ours === '1 queued and 1 in flight',
          `The master should have the SYN, queued and counted in flight, and has ${ours}. The ACK has yet to acknowledge it.`,
        );
        assert(
          left === '0 queued and 0 in flight',
          `The meta should have no segment, and has ${left}. The SYN is moved, and not copied.`,
        );
      });
    });

    it('leaves the application to the meta, and the wire to the master [2 points]', () => {
      afterClientMaster(echo, (meta_sk, master_sk) => {
        assert(
          master_sk.sk_socket === null,
          "The master should have no struct socket, and points at the application's. That stays with the meta.",
        );
        assert(
          master_sk.sk_wq !== meta_sk.sk_wq,
          "The master should have its own wait queue, and shares the meta's. A blank sock has one.",
        );
        assert(
          master_sk.sk_lock !== meta_sk.sk_lock,
          "The master should have its own lock, and shares the meta's. A blank sock has one.",
        );
        assert(
          !meta_sk.icsk_retransmit_timer.pending,
          "The meta has nothing to repeat, so the SYN's timer should be stopped, and is still set. It is icsk_retransmit_timer.",
        );
      });
    });
  });

  describe('the peer', () => {
    for (const host of ['server', 'client'] as const)
      it(`cannot tell the patched ${host} from one that clones [guard]`, () => assertSameWire(host, busy));

    it('cannot tell a patched client that asks for ECN [guard, edition 2]', () => {
      assertSameWire('client', { ...echo, hosts: { client: { sysctl: { tcp_ecn: 1 } }, server: {} } });
    });
  });
});
