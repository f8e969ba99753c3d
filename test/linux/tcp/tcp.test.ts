import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SHUT_WR } from '@lab/api';
import { seqDiff } from '@lab/wire';
import { expect } from 'chai';
import {
  errno,
  expectOk,
  meddle,
  observe,
  readAll,
  ROOT,
  runOk,
  scenario,
  twoHosts,
} from '../../support/index.ts';

function tcp(links, flow, extra, options = { trace: true }) {
  const result = observe(scenario(links, flow, extra), 'tcp', options);
  return {
    ...result,
    from: (host) => result.sent.filter((packet) => packet.host === host),
    calls: (path) => result.lab.trace.calls(path),
  };
}
const states = (lab, host) =>
  lab.trace
    .on(host)
    .events('state')
    .filter(({ role }) => role === 'tcp')
    .map(({ to }) => to);
const kinds = (packet) => packet.options.map((option) => option[0]);
const dropOnce = (from, count = 1) => ({ middleboxes: [{ type: 'drop', match: 'DATA', from, count }] });

describe('package tcp', () => {
  it('never mentions MPTCP', () => {
    const folder = join(ROOT, 'packages/linux/tcp/src');
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
    expect(files.length).to.be.above(20);
    expect(files.filter((file) => /mptcp|subflow|multipath/i.test(readFileSync(join(folder, file), 'utf8'))))
      .to.be.empty;
  });
});

describe("TCP's state machine", () => {
  it('takes the side that closes first through TIME_WAIT, for 60 s', () => {
    const { lab, calls } = tcp([{}], { send: 10, reply: 10 });
    expect(states(lab, 'server')).to.deep.equal([
      'ESTABLISHED',
      'FIN_WAIT1',
      'FIN_WAIT2',
      'TIME_WAIT',
      'CLOSE',
    ]);
    expect(states(lab, 'client')).to.deep.equal([
      'SYN_SENT',
      'ESTABLISHED',
      'CLOSE_WAIT',
      'LAST_ACK',
      'CLOSE',
    ]);
    expect(calls('inet_twsk_kill')[0].t - calls('tcp_time_wait')[0].t).to.equal(60e9);
  });

  it('acknowledges a repeated FIN from TIME_WAIT', () => {
    let fins = 0;
    const prepare = (lab) => {
      meddle(lab.links[0], 0, (packet) => void (fins += Number(packet.is('FIN'))));
      meddle(lab.links[0], 1, (packet) => (fins === 1 ? [] : packet));
    };
    const result = tcp([{}], { reply: 10 }, {}, { trace: true, prepare });
    expectOk(result);
    expect(result.calls('tcp_v4_timewait_ack')).to.have.length(1);
    expect(fins).to.equal(2);
  });

  it('closes through CLOSING when the FINs cross', () => {
    const { lab, converse } = twoHosts('tcp');
    const closeAt = function* (sys) {
      yield* sys.sleep(`${1 - sys.now}s`);
    };
    converse(closeAt, closeAt);
    for (const host of ['client', 'server'])
      expect(states(lab, host).slice(-4)).to.deep.equal(['FIN_WAIT1', 'CLOSING', 'TIME_WAIT', 'CLOSE']);
  });

  it('opens through SYN_RECV when the SYNs cross', () => {
    const { lab, client, server, finish } = twoHosts('tcp');
    const peer = (own, other) =>
      function* (sys) {
        const fd = yield* sys.socket();
        yield* sys.bind(fd, own, 80);
        yield* sys.connect(fd, other, 80);
        yield* sys.send(fd, own);
        yield* sys.shutdown(fd, SHUT_WR);
        return yield* readAll(sys, fd);
      };
    const handles = [
      client.spawn('a', peer('10.0.0.1', '10.0.0.2')),
      server.spawn('b', peer('10.0.0.2', '10.0.0.1')),
    ];
    finish();
    expect(handles.map(({ result }) => result)).to.deep.equal(['10.0.0.2', '10.0.0.1']);
    expect(states(lab, 'client').slice(0, 3)).to.deep.equal(['SYN_SENT', 'SYN_RECV', 'ESTABLISHED']);
  });

  it('resets a connection that is closed with data unread', () => {
    const { converse, why } = twoHosts('tcp');
    const [code] = converse(
      function* (sys, fd) {
        yield* sys.send(fd, 'unread');
        return yield* errno(sys.recv(fd, 1));
      },
      (sys) => sys.sleep('100ms'),
    );
    expect(code).to.equal('ECONNRESET');
    expect(why()).to.include('closed with data unread');
  });

  it('sends a SYN seven times, twice as late each time, and gives up with ETIMEDOUT', () => {
    const { from, flow } = tcp([{ loss: '100%' }], {});
    expect(from('client').map(({ ms }) => ms / 1000)).to.deep.equal([0, 1, 3, 7, 15, 31, 63]);
    expect(flow.error).to.equal('ETIMEDOUT');
  });
});

describe("TCP's options", () => {
  it('are MSS, SACK, timestamps and window scale, if both sides want them', () => {
    expect(kinds(tcp([{}], {}).from('server')[0])).to.have.members([2, 3, 4, 8]);
    const server = { sysctl: { tcp_sack: 0, tcp_timestamps: 0, tcp_window_scaling: 0 } };
    const { from } = tcp([{}], { send: 10 }, { server });
    expect(kinds(from('server')[0])).to.deep.equal([2]);
    expect(from('client').slice(1).flatMap(kinds)).to.be.empty;
  });

  it('let a scaled window fill a long, fast link', () => {
    const rate = (tcp_window_scaling) =>
      160 /
      tcp(
        [{ rate: '100Mbit', delay: '25ms', queue: 1000 }],
        { send: '20MB' },
        { sysctl: { tcp_window_scaling } },
        {},
      ).flow.seconds;
    expect(rate(false)).to.be.within(9, (65535 * 8) / 0.05 / 1e6);
    expect(rate(true)).to.be.above(65);
  });

  for (const [family, mtu] of [
    ['ipv4', 576],
    ['ipv6', 1280],
    ['ipv4', 9000],
  ]) {
    it(`fill an ${family} MTU of ${mtu}, and never exceed it, even with SACK blocks`, () => {
      const result = tcp([{ family, mtu, loss: '3%' }], { send: '200kB', reply: '200kB' }, {}, {});
      expectOk(result);
      expect(Math.max(...result.sent.map(({ bytes }) => bytes.length))).to.equal(mtu);
    });
  }
});

describe("TCP's receiver", () => {
  it('acknowledges every second segment of a bulk transfer, once its window has stopped growing', () => {
    const { from } = tcp([{ queue: 1000 }], { send: '1MB', rcvbuf: '64KiB' }, {}, {});
    expect(from('server').length / from('client').length).to.be.within(0.5, 0.55);
  });

  it('delays the ACK of a lone segment by 40 ms, once it is in a dialogue', () => {
    const { converse, sent, received } = twoHosts('tcp');
    converse(
      function* (sys, fd) {
        yield* sys.send(fd, 'a');
        yield* sys.recv(fd, 1);
        yield* sys.send(fd, 'bb');
        yield* sys.sleep('1s');
      },
      function* (sys, fd) {
        yield* sys.send(fd, yield* sys.recv(fd, 1));
        yield* readAll(sys, fd);
      },
    );
    const arrival = received.find(({ length }) => length === 2).ms;
    expect(sent.find(({ host, ms }) => host === 'server' && ms >= arrival).ms - arrival).to.be.closeTo(
      40,
      1e-6,
    );
  });

  it('closes its window on a slow reader, and the sender probes at growing intervals', () => {
    const result = tcp([{}], { send: '30kB', rcvbuf: '8kB', read_pause: '3s' });
    expectOk(result);
    expect(result.from('server').some(({ window }) => window === 0)).to.equal(true);
    const [a, b, c] = result.calls('tcp_send_probe0 >> tcp_xmit_probe_skb').map(({ t }) => t);
    // Each wait starts when the answer to the last probe has come, a round trip after that.
    expect((c - b - 20e6) / (b - a - 20e6)).to.be.closeTo(2, 0.01);
  });

  it('collapses tiny segments rather than outgrow its buffer', () => {
    const { lab, converse } = twoHosts('tcp', [{ queue: 10_000 }]);
    const [, text] = converse(
      function* (sys, fd) {
        yield* sys.setsockopt(fd, 'TCP_NODELAY', 1);
        for (let i = 0; i < 1000; i++) {
          yield* sys.send(fd, String(i % 10));
          yield* sys.sleep('3ms');
        }
      },
      function* (sys, fd) {
        yield* sys.sleep('5s');
        return yield* readAll(sys, fd);
      },
    );
    expect(text).to.equal('0123456789'.repeat(100));
    expect(lab.trace.calls('tcp_prune_queue > tcp_collapse')).not.to.be.empty;
  });

  const queuesUsed = (extra, flow) => {
    const { lab } = tcp([{}], { reply: '100kB', ...flow }, extra);
    return [
      ...new Set(
        lab.trace
          .on('client')
          .events('enqueue')
          .map(({ queue }) => queue),
      ),
    ].filter((queue) => queue !== 'write');
  };
  it('leaves segments to a sleeping reader in the prequeue, who copies them past the receive queue', () => {
    expect(queuesUsed({})).to.deep.equal(['prequeue']);
  });
  it('uses no prequeue with tcp_low_latency', () => {
    expect(queuesUsed({ sysctl: { tcp_low_latency: 1 } })).to.deep.equal(['receive']);
  });
  it('uses the backlog while a slow copy holds the lock', () => {
    expect(queuesUsed({ copy_rate: '5Mbit' })).to.include('backlog');
  });

  it('drops what comes when the backlog has outgrown both buffers', () => {
    const prepare = (lab) =>
      meddle(lab.links[0], 1, (packet) => (packet.length > 0 ? Array(100).fill(packet) : packet));
    const result = tcp(
      [{ rate: '1Gbit', queue: 1000 }],
      { reply: '10kB', rcvbuf: '40kB' },
      { copy_rate: '1Mbit' },
      { prepare },
    );
    expectOk(result);
    expect(result.why).to.include('the backlog is full');
  });
});

describe("TCP's sender", () => {
  const smallWrites = (nodelay) => {
    const { converse, sent } = twoHosts('tcp');
    converse(function* (sys, fd) {
      yield* sys.setsockopt(fd, 'TCP_NODELAY', nodelay);
      for (const letter of 'abcde') yield* sys.send(fd, letter);
      yield* sys.sleep('1s');
    }, readAll);
    return sent.filter(({ length }) => length > 0).map(({ length }) => length);
  };
  it("gathers small writes by Nagle's rule, unless TCP_NODELAY is set", () => {
    expect(smallWrites(0)).to.deep.equal([1, 4]);
    expect(smallWrites(1)).to.deep.equal([1, 1, 1, 1, 1]);
  });

  it('starts with ten segments, and doubles them each round trip', () => {
    const data = tcp([{ rate: '1Gbit', delay: '50ms' }], { send: '1MB', rcvbuf: '1MB' }, {}, {})
      .from('client')
      .filter(({ length }) => length > 0);
    expect(
      [1, 2, 3].map((round) => data.filter(({ ms }) => Math.floor(ms / 100) === round).length),
    ).to.deep.equal([10, 20, 40]);
  });

  for (const tcp_sack of [true, false]) {
    it(`repairs three losses ${tcp_sack ? 'in one round trip with SACK' : 'one a round trip without SACK'}, with no timeout`, () => {
      const result = tcp([dropOnce('80ms', 3)], { send: '200kB' }, { sysctl: { tcp_sack } });
      expectOk(result);
      const repairs = result.calls('tcp_fastretrans_alert >> tcp_retransmit_skb').map(({ t }) => t / 1e6);
      expect(repairs).to.have.length(3);
      expect(repairs[2] - repairs[0] < 20).to.equal(tcp_sack);
      expect(result.calls('tcp_enter_recovery')).to.have.length(1);
      expect(result.calls('tcp_retransmit_timer')).to.be.empty;
    });
  }

  it('repairs a lost tail together, once a retransmission has overtaken it', () => {
    let count = 0;
    const prepare = (lab) =>
      meddle(lab.links[0], 0, (packet) =>
        packet.length > 0 && (++count === 20 || (count > 25 && count <= 40)) ? [] : packet,
      );
    const result = tcp([{ rate: '100Mbit' }], { send: 40 * 1448 }, {}, { trace: true, prepare });
    expectOk(result);
    expect(result.calls('tcp_retransmit_timer')).to.be.empty;
    expect(result.flow.seconds).to.be.below(0.2);
  });

  it('repairs a lost retransmission without a timeout', () => {
    let first;
    let left = 2;
    const prepare = (lab) =>
      meddle(lab.links[0], 0, (packet) =>
        seqDiff(packet.seq, (first ??= packet.seq)) === 1 + 30 * 1448 && left-- > 0 ? [] : packet,
      );
    const result = tcp([{}], { send: '300kB', rcvbuf: '1MB' }, {}, { trace: true, prepare });
    expect(result.calls('tcp_retransmit_skb')).to.have.length(2);
    expect(result.calls('tcp_retransmit_timer')).to.be.empty;
  });

  it('probes a round trip and 200 ms after a lone segment, times out as long after that, and backs off', () => {
    const times = tcp([dropOnce('0s', 4)], { send: 10 })
      .from('client')
      .filter(({ length }) => length > 0)
      .map(({ ms }) => ms);
    expect(times.slice(1).map((ms, i) => Math.round((ms - times[i]) / 10) * 10)).to.deep.equal([
      220, 220, 440, 880,
    ]);
  });

  for (const loss of [0.1, 0.3, 0.9]) {
    it(`gets Mathis's rate for Reno within a factor of 1.5, at ${loss}% loss`, () => {
      const spec = scenario([{ rate: '1Gbit', delay: '20ms', loss: `${loss}%` }], { send: '30MB' });
      const seconds = [1, 2, 3].map(
        (seed) => runOk(spec, { stage: 'tcp', seed, trace: false }).flows.flow.seconds,
      );
      const expected = (1448 * 0.87) / (0.04 * Math.sqrt(loss / 100));
      expect(90e6 / seconds.reduce((a, b) => a + b) / expected).to.be.within(1 / 1.5, 1.5);
    });
  }
});
