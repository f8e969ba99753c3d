// Keepalive, the SYN queue, a lingering close and TIME_WAIT. The figures are Linux 3.18's.

import { Lab, POLLIN, SHUT_WR } from '@lab/api';
import { encodeSegment, seqDiff, TCPHDR_RST, TCPHDR_SYN } from '@lab/wire';
import { expect } from 'chai';
import {
  errno,
  listen,
  meddle,
  observe,
  onEach,
  open,
  readAll,
  scenario,
  STAGES,
  twoHosts,
} from '../../support/index.ts';

const from = (host, packets) => packets.filter((packet) => packet.host === host);
const seconds = (packets) => packets.map(({ ms }) => Math.round(ms / 100) / 10);

function* keepAlive(sys, fd) {
  const options = { TCP_KEEPIDLE: 10, TCP_KEEPINTVL: 2, TCP_KEEPCNT: 3, SO_KEEPALIVE: 1 };
  for (const [name, value] of Object.entries(options)) yield* sys.setsockopt(fd, name, value);
}

describe('keepalive', () => {
  for (const clientStage of [null, 'tcp']) {
    onEach(
      STAGES,
      `passes from a listener to a ${clientStage ?? 'like'} client's connection, and finds it dead`,
      (stage) => {
        const { lab, client, server, sent, finish } = twoHosts(clientStage ?? stage, [{}], stage);
        const served = server.spawn('server', function* (sys) {
          const listener = yield* open(sys);
          yield* keepAlive(sys, listener);
          yield* sys.bind(listener, '0.0.0.0', 80);
          yield* sys.listen(listener);
          const fd = yield* sys.accept(listener);
          const result = [yield* errno(sys.recv(fd, 1)), Math.round(sys.now)];
          for (const each of [fd, listener]) yield* sys.close(each);
          return result;
        });
        client.spawn('client', function* (sys) {
          const fd = yield* open(sys);
          yield* sys.connect(fd, '10.0.0.2', 80);
          yield* sys.sleep('15s');
          lab.links[0].set({ loss: '100%' });
          yield* sys.close(fd);
        });
        finish();
        const [synAck, ...rest] = from('server', sent);
        expect(seconds(rest.filter(({ seq }) => seq === synAck.seq))).to.deep.equal([10, 20.1, 22.1, 24.1]);
        expect(served.result).to.deep.equal(['ETIMEDOUT', 26]);
      },
    );
  }

  onEach(STAGES, 'is quiet while data flows, and once it is turned off', (stage) => {
    const { converse, sent } = twoHosts(stage);
    converse(function* (sys, fd) {
      yield* keepAlive(sys, fd);
      for (let round = 0; round < 3; round++) {
        yield* sys.sleep('8s');
        yield* sys.send(fd, 'ab');
      }
      yield* sys.setsockopt(fd, 'SO_KEEPALIVE', 0);
      yield* sys.sleep('36s');
    }, readAll);
    expect(seconds(from('client', sent).filter(({ ms }) => ms > 1000 && ms < 59_000))).to.deep.equal([
      8, 16, 24,
    ]);
  });

  onEach(STAGES, 'is answered after a half-close', (stage) => {
    const [reply] = twoHosts(stage).converse(
      function* (sys, fd) {
        yield* keepAlive(sys, fd);
        yield* sys.shutdown(fd, SHUT_WR);
        return yield* readAll(sys, fd);
      },
      function* (sys, fd) {
        yield* keepAlive(sys, fd);
        yield* sys.sleep('40s');
        yield* sys.send(fd, 'late');
      },
    );
    expect(reply).to.equal('late');
  });

  it('takes its settings from the sysctls, and refuses those that Linux does', () => {
    const [result] = twoHosts('tcp').converse(function* (sys, fd) {
      const seen = [];
      for (const [name, tooMuch] of [
        ['TCP_KEEPIDLE', 32768],
        ['TCP_KEEPINTVL', 0],
        ['TCP_KEEPCNT', 128],
      ])
        seen.push(yield* errno(sys.setsockopt(fd, name, tooMuch)), yield* sys.getsockopt(fd, name));
      return seen;
    }, readAll);
    expect(result).to.deep.equal(['EINVAL', 7200, 'EINVAL', 75, 'EINVAL', 9]);
  });
});

describe('a listener', () => {
  it('repeats a SYN/ACK in the tick after each timeout, tcp_synack_retries times', () => {
    const link = { middleboxes: [{ type: 'drop', sender: 'client', from: '15ms' }] };
    const spec = scenario([link], {}, { sysctl: { tcp_synack_retries: 3 } });
    const { sent, reasons } = observe(spec, 'tcp');
    expect(seconds(from('server', sent))).to.deep.equal([0, 1.2, 3.4, 7.6]);
    expect(reasons.find(({ reason }) => reason.includes('never completed')).seconds).to.be.closeTo(
      15.81,
      0.01,
    );
  });

  it('answers a second SYN with an ACK if it is outside the window, and with a RST if it is inside', () => {
    const answer = (ahead) => {
      const prepare = ({ links }) =>
        meddle(links[0], 0, (packet) =>
          packet.is('SYN') ? [packet, { ...packet, seq: (packet.seq + ahead) | 0 }] : packet,
        );
      const { sent } = observe(scenario([{}], {}, { until: '15ms' }), 'tcp', { prepare });
      return from('server', sent).map(({ labels }) => labels.join(' '));
    };
    expect(answer(1e6)).to.deep.equal(['SYN ACK', 'ACK']);
    expect(answer(100)).to.deep.equal(['SYN ACK', 'RST ACK']);
  });

  function deferred(stage, silence) {
    const { client, server, sent, finish } = twoHosts(stage, [{}, {}]);
    const served = server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      yield* sys.setsockopt(listener, 'TCP_DEFER_ACCEPT', 2);
      const fd = yield* sys.accept(listener);
      const result = [yield* sys.getsockopt(listener, 'TCP_DEFER_ACCEPT'), Math.round(sys.now * 10) / 10];
      yield* readAll(sys, fd);
      for (const each of [fd, listener]) yield* sys.close(each);
      return result;
    });
    client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, '10.0.0.2', 80);
      yield* sys.sleep(silence);
      yield* sys.send(fd, 'hello');
      yield* sys.sleep('500ms');
      yield* sys.close(fd);
    });
    finish();
    return [
      ...served.result,
      from('server', sent).some((packet) => packet.link === 'b' && !packet.is('SYN')),
    ];
  }

  onEach(STAGES, 'with TCP_DEFER_ACCEPT waits for data or for the time, but not on a join', (stage) => {
    expect(deferred(stage, '2s')).to.deep.equal([3, 2, stage !== 'tcp']);
    expect(deferred(stage, '9s')).to.deep.equal([3, 3.4, stage !== 'tcp']);
  });
});

describe('close with SO_LINGER', () => {
  onEach(STAGES, 'waits for the ACK of its FIN, but no longer than it was told', (stage) => {
    const waited = (loss) => {
      const { lab, converse } = twoHosts(stage, [{ delay: '100ms' }]);
      return converse(
        function* (sys, fd) {
          yield* sys.send(fd, 'hello');
          yield* sys.sleep('1s');
          lab.links[0].set({ loss });
          yield* sys.setsockopt(fd, 'SO_LINGER', 2);
          const began = sys.now;
          yield* sys.close(fd);
          return sys.now - began;
        },
        (sys) => sys.sleep('5s'),
      )[0];
    };
    expect(waited('0%')).to.be.within(0.2, 0.25);
    expect(waited('100%')).to.be.closeTo(2, 1e-6);
  });
});

describe('TIME_WAIT', () => {
  /** The server is in TIME_WAIT when, at 1 s, it gets a segment that is made from the client's SYN and its last ACK. */
  function poke(make, sysctl = {}) {
    const seen = [];
    const prepare = (lab) => {
      const [link] = lab.links;
      meddle(link, 0, (packet) => void seen.push(packet));
      lab.universe.clock.at(1e9, () => link.devices[0].transmit(encodeSegment(make(seen[0], seen.at(-1)))));
    };
    const { lab, sent } = observe(
      scenario([{}], { send: 100, keep_listening: true }, { sysctl, until: '1015ms' }),
      'tcp',
      { prepare },
    );
    const [syn] = sent;
    const waits = lab.hosts[1].net.ehash.find(syn.daddr, syn.dest, syn.saddr, syn.source) !== undefined;
    return {
      waits,
      answers: from('server', sent)
        .filter(({ ms }) => ms > 1000)
        .map(({ labels }) => labels.join(' ')),
    };
  }
  const reset = (by) => (syn, last) => ({
    ...syn,
    flags: TCPHDR_RST,
    seq: (last.seq + 1 + by) | 0,
    options: [],
  });

  it('ends with a RST that has the next number, unless tcp_rfc1337 is set', () => {
    const next = (syn) => ({ ...reset(0)(syn, syn), seq: (syn.seq + 102) | 0 });
    expect(poke(next)).to.deep.equal({ waits: false, answers: [] });
    expect(poke(next, { tcp_rfc1337: true }).waits).to.equal(true);
    expect(poke(reset(5000)).waits).to.equal(true);
  });

  it('ends with a SYN whose number or timestamp is newer, and answers an old one with an ACK', () => {
    const stamped = (syn, seq, tsval) => ({
      ...syn,
      flags: TCPHDR_SYN,
      seq: (syn.seq + seq) | 0,
      options: [Uint8Array.of(8, 10, 0, 0, tsval >> 8, tsval & 255, 0, 0, 0, 0)],
    });
    expect(poke((syn) => syn)).to.deep.equal({ waits: true, answers: ['ACK'] });
    expect(poke((syn) => stamped(syn, -5000, 2000)).waits).to.equal(false);
    expect(poke((syn) => stamped(syn, 5000, 1)).waits).to.equal(true);
    expect(poke((syn) => ({ ...syn, seq: (syn.seq + 5000) | 0, options: [] })).waits).to.equal(false);
  });

  /** Connects several times from one port, and returns the errors and the SYNs. */
  function reconnect(stage, closer, { sysctl = {}, bind = false, pause = '100ms' } = {}) {
    const syns = [];
    const lab = new Lab({ trace: false });
    const client = lab.addHost('client', { stage: 'tcp', sysctl });
    const server = lab.addHost('server', { stage });
    meddle(lab.addLink('a', client, server), 0, (packet) => void (packet.is('SYN') && syns.push(packet)));
    client.net.random('ports').below = () => 0;
    server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      while ((yield* sys.poll([{ fd: listener, events: POLLIN }], '10s'))[0]) {
        const fd = yield* sys.accept(listener);
        if (closer === 'client') yield* readAll(sys, fd);
        yield* sys.close(fd);
      }
      yield* sys.close(listener);
    });
    client.spawn('client', function* (sys) {
      for (let round = 0; round < 3; round++) {
        const fd = yield* sys.socket();
        if (bind) yield* sys.bind(fd, '0.0.0.0', 32768);
        yield* sys.connect(fd, '10.0.0.2', 80);
        if (closer === 'server') yield* readAll(sys, fd);
        yield* sys.close(fd);
        yield* sys.sleep(pause);
      }
    });
    lab.run();
    expect([...lab.violations, ...lab.stalls, ...lab.reasons]).to.deep.equal([]);
    return syns;
  }

  onEach(
    STAGES,
    'lets a client come again from the same port, whose numbers go up by one every 64 ns',
    (stage) => {
      const [first, second, ...rest] = reconnect(stage, 'server');
      expect([first, second, ...rest].map(({ source }) => source)).to.deep.equal([32768, 32768, 32768]);
      expect(seqDiff(second.seq, first.seq)).to.be.closeTo(((second.ms - first.ms) * 1e6) / 64, 1);
    },
  );

  it("keeps a client's port, unless it is bound to it, or tcp_tw_reuse is set and a second has passed", () => {
    const ports = (options) => new Set(reconnect('tcp', 'client', options).map(({ source }) => source)).size;
    const sysctl = { tcp_tw_reuse: true };
    expect([ports({ pause: '2s' }), ports({ sysctl })]).to.deep.equal([3, 3]);
    expect([ports({ bind: true }), ports({ sysctl, pause: '2s' })]).to.deep.equal([1, 1]);
  });

  it('is not reached by an orphan that gets no FIN in tcp_fin_timeout', () => {
    const { client, converse } = twoHosts('tcp');
    client.net.sysctl.tcp_fin_timeout = 5;
    const [, left] = converse(
      (sys) => sys.sleep('1ms'),
      function* (sys) {
        yield* sys.sleep('4900ms');
        const before = client.sockets().length;
        yield* sys.sleep('200ms');
        return [before, client.sockets().length];
      },
    );
    expect(left).to.deep.equal([1, 0]);
  });
});
