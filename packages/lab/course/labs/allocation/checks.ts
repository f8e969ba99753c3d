import { expect } from 'chai';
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
import { definePatch, type PatchHandle, type TcpSock } from 'mptcp-lab/kernel';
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
  return [
    ...violations.map(({ host, rule, object, message }) => `${host}: ${rule}: ${object}: ${message}`),
    ...stalls.map(({ host, waitsFor }) => `${host} waits for ${waitsFor} for ever`),
    ...Object.values(flows).flatMap(({ error }) => error ?? []),
  ].join('; ');
}

/** Runs a scenario with the patch on one host, so that each half of the task is judged alone. */
function patchedOn(host: 'client' | 'server', scenario: Scenario, options: RunOptions = {}): RunResult {
  const hosts = { ...scenario.hosts, [host === 'client' ? 'server' : 'client']: { stage } };
  try {
    return run({ ...scenario, hosts, until: '10s' }, { stage, patch, ...options });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return expect.fail('a packet is handed on for ever; which sock does the table of connections hold?');
  }
}

/** The parts of a packet by their offsets, without the checksums. */
const PARTS: [from: number, to: number, name: string][] = [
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

const copies = ({ trace }: RunResult, host: string): number => trace.on(host).calls('sock_copy').length;

/** Shows a check the two socks just after the patch has made them, beside the fields that the first one had. */
function afterClientMaster(look: (meta_sk: TcpSock, master_sk: TcpSock, was: TcpSock) => void): PatchHandle {
  return definePatch({
    name: 'allocation-probe',
    wraps: (_k, prev) => ({
      clientMaster(sk, agreed) {
        const was = { ...sk } as TcpSock;
        const master_sk = prev.clientMaster(sk, agreed);
        look(sk, master_sk, was);
        return master_sk;
      },
    }),
  });
}

const echo = {
  hosts: busy.hosts,
  links: { wire: { between: ['client', 'server'] } },
  flows: { echo: { client: 'client', server: 'server', send: '100B', reply: '100B' } },
} satisfies Scenario;

describe('the server', () => {
  it("makes no clone but TCP's own, which becomes the master [3 points]", () => {
    const result = patchedOn('server', echo);
    expect(copies(result, 'server'), 'socks copied for one connection').to.equal(1);
    const [clone] = result.trace.on('server').calls('sk_clone_lock');
    const made = result.trace.events('socket').find(({ parent }) => parent === clone.id);
    const roles = result.trace.events('state').flatMap(({ sock, role }) => (sock === made?.sock ? role : []));
    expect(roles, "the roles of the listener's clone").to.include('master');
    expect(result.ok, `the echo fails: ${trouble(result)}`).to.equal(true);
  });

  it('hands accept() a socket with the options that were set on the listener [guard]', () => {
    const lab = new Lab();
    const client = lab.addHost('client', { stage });
    const server = lab.addHost('server', { stage: `${stage}+${patch.name}` });
    const wire = lab.addLink('wire', client, server);
    function* options(sys: Syscalls, fd: number): Blocking<unknown[]> {
      return [yield* sys.getsockopt(fd, 'SO_RCVBUF'), yield* sys.getsockopt(fd, 'TCP_NODELAY')];
    }
    const seen: unknown[][] = [];
    server.spawn('serve', function* (sys) {
      const listener = yield* sys.socket(AF_INET, SOCK_STREAM);
      yield* sys.setsockopt(listener, 'SO_RCVBUF', 20_000);
      yield* sys.setsockopt(listener, 'TCP_NODELAY', 1);
      yield* sys.bind(listener, '0.0.0.0', 80);
      yield* sys.listen(listener);
      seen.push(yield* options(sys, listener), yield* options(sys, yield* sys.accept(listener)));
    });
    client.spawn('call', function* (sys) {
      yield* sys.connect(yield* sys.socket(), wire.addressOf(server), 80);
    });
    lab.run('1s');
    expect(seen, 'accept() never returned').to.have.length(2);
    expect(seen[1], 'a clone inherits SO_RCVBUF and TCP_NODELAY, but a blank sock does not').to.eql(seen[0]);
  });
});

describe('the client', () => {
  it('copies no sock [3 points]', () => {
    expect(copies(patchedOn('client', echo), 'client'), 'calls of sock_copy').to.equal(0);
  });

  it('moves the connection to the master [guard]', () => {
    const settled: Record<string, (keyof TcpSock)[]> = {
      'the state, the addresses or the route': ['sk_state', 'inet_sport', 'inet_dport', 'sk_dst_cache'],
      'sequence numbers for sending': ['snd_una', 'snd_nxt', 'write_seq'],
      'sequence numbers for receiving': ['rcv_nxt', 'copied_seq'],
      'the two windows': ['snd_wnd', 'rcv_wnd'],
      'the two window scales': ['snd_wscale', 'rcv_wscale'],
      'segment sizes': ['advmss', 'mss_cache'],
      'SACK or timestamps': ['sack_ok', 'tstamp_ok', 'ts_recent'],
      'the count of packets in flight': ['packets_out'],
    };
    let lacking = ['everything, since clientMaster never returned'];
    const probe = afterClientMaster((_meta_sk, master_sk, was) => {
      lacking = Object.keys(settled).filter((what) => settled[what].some((f) => master_sk[f] !== was[f]));
    });
    patchedOn('client', echo, { patch: [patch, probe] });
    if (lacking.length > 0)
      expect.fail(`the master lacks what the handshake had settled: ${lacking.join('; ')}`);
  });

  it('leaves the application to the meta, and the wire to the master [guard]', () => {
    const faults: string[] = [];
    const probe = afterClientMaster((meta_sk, master_sk) => {
      const rules: [broken: boolean, fault: string][] = [
        [master_sk.sk_socket !== null, "the master points at the application's struct socket"],
        [master_sk.sk_wq === meta_sk.sk_wq, "the master shares the meta's wait queue"],
        [master_sk.sk_lock === meta_sk.sk_lock, 'the two share a lock'],
        [master_sk.sk_write_queue.qlen !== 1, 'the master has no SYN for the ACK to acknowledge'],
        [meta_sk.sk_write_queue.qlen + meta_sk.packets_out > 0, 'the meta still counts the SYN as its own'],
        [
          meta_sk.icsk_retransmit_timer.pending,
          "the SYN's timer, icsk_retransmit_timer, is still set on the meta",
        ],
      ];
      faults.push(...rules.flatMap(([broken, fault]) => (broken ? fault : [])));
    });
    const result = patchedOn('client', echo, { patch: [patch, probe] });
    if (faults.length > 0) expect.fail(faults.join('; '));
    expect(result.ok, `the echo fails: ${trouble(result)}`).to.equal(true);
  });
});

describe('the peer', () => {
  for (const host of ['server', 'client'] as const) {
    it(`cannot tell the patched ${host} from one that clones [guard]`, () => {
      const [ours, theirs]: Uint8Array[][] = [[], []];
      const result = patchedOn(host, busy, keepIn(ours));
      expect(result.ok, `a transfer over two paths fails: ${trouble(result)}`).to.equal(true);
      run({ ...busy, until: '10s' }, { stage, ...keepIn(theirs) });
      const difference = firstDifference(ours, theirs);
      if (difference) expect.fail(`${difference}; which field did the clone carry for that?`);
    });
  }
});
