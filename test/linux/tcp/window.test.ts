// The receiver: its window, its ACKs and its timestamps. The figures are those of Linux 3.18 and MPTCP v0.88.

import { get32, put32, TCPOPT_TIMESTAMP } from '@lab/wire';
import { expect } from 'chai';
import {
  errno,
  listen,
  meddle,
  MPTCP_STAGES,
  observe,
  onEach,
  open,
  readAll,
  scenario,
  twoHosts,
} from '../../support/index.ts';

const windowsOf = (host, sent) => sent.filter((packet) => packet.host === host).map(({ window }) => window);
const windows = (stage, links, flow, extra) =>
  windowsOf('server', observe(scenario(links, flow, extra), stage).sent);

describe('the receive window', () => {
  it('starts at 20 segments, and at as many bytes if they are large', () => {
    const { sent } = observe(scenario([{}], { send: 1 }), 'tcp');
    expect(sent.slice(0, 3).map(({ window }) => window)).to.deep.equal([20 * 1460, 20 * 1448, 229]);
    expect(windows('tcp', [{ mtu: 9000 }], { send: 1 })[0]).to.equal(3 * 8948);
  });

  it('grows by two segments for each full one, which is acknowledged at once', () => {
    const expected = [1, 2, 3, 4, 5].map((n) => Math.ceil(((20 + 2 * n) * 1448) / 128));
    expect(windows('tcp', [{}], { send: 5 * 1448 }).slice(1, 6)).to.deep.equal(expected);
  });

  it('does not grow for tiny segments', () => {
    const offered = windows('tcp', [{}], { send: 100, reply: 1, repeat: 5 });
    expect([...new Set(offered.slice(1))]).to.deep.equal([227]);
  });

  it('has no scale under a small SO_RCVBUF, moves by whole segments, and closes without a sliver', () => {
    const offered = windows('tcp', [{}], { send: 20 * 1448, rcvbuf: 8000, read_pause: '700ms' });
    expect(offered[0]).to.equal(5 * 1448);
    expect(offered).to.include(0);
    expect(offered.filter((window) => window % 1448 !== 0)).to.be.empty;
  });

  it('stays within TCP_WINDOW_CLAMP', () => {
    const { client, server, sent, finish } = twoHosts('tcp');
    server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      yield* sys.setsockopt(listener, 'TCP_WINDOW_CLAMP', 10_000);
      const fd = yield* sys.accept(listener);
      expect(yield* errno(sys.setsockopt(fd, 'TCP_WINDOW_CLAMP', 0))).to.equal('EINVAL');
      yield* readAll(sys, fd);
      for (const each of [fd, listener]) yield* sys.close(each);
    });
    client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, '10.0.0.2', 80);
      yield* sys.send(fd, new Uint8Array(30_000));
      yield* sys.close(fd);
    });
    finish();
    expect(Math.max(...windowsOf('server', sent))).to.be.within(6 * 1448, 10_000);
  });

  it('keeps its first buffer without tcp_moderate_rcvbuf', () => {
    const sysctl = { tcp_moderate_rcvbuf: false };
    const offered = windows('tcp', [{ rate: '100Mbit' }], { send: '300kB' }, { sysctl });
    expect(Math.max(...offered.slice(1))).to.equal(Math.ceil((20 * (1448 + 240 + 576) - 1448) / 128));
  });

  onEach(MPTCP_STAGES, "is v0.88's on a connection with a join", (stage) => {
    const { sent } = observe(scenario([{}, {}], { send: 100, reply: 100, repeat: 4 }), stage);
    expect([...new Set(windowsOf('client', sent))]).to.deep.equal([29200, 457, 685]);
    expect([...new Set(windowsOf('server', sent))]).to.deep.equal([28560, 447, 670]);
  });
});

describe('delayed ACKs', () => {
  /** How long the server takes to acknowledge each of the client's two writes, after it has set TCP_QUICKACK. */
  function delays(quickack) {
    const { converse, sent, received } = twoHosts('tcp');
    converse(
      function* (sys, fd) {
        for (const text of ['a', 'b']) {
          yield* sys.sleep('100ms');
          yield* sys.send(fd, text);
        }
        yield* sys.sleep('1s');
      },
      function* (sys, fd) {
        yield* sys.setsockopt(fd, 'TCP_QUICKACK', quickack);
        expect(yield* sys.getsockopt(fd, 'TCP_QUICKACK')).to.equal(quickack);
        yield* sys.sleep('2s');
        yield* readAll(sys, fd);
      },
    );
    const answer = (at) => sent.find(({ host, ms }) => host === 'server' && ms >= at).ms;
    return received.filter(({ length }) => length > 0).map(({ ms }) => Math.round(answer(ms) - ms));
  }

  it('are quick at first, and with TCP_QUICKACK off wait 40 ms, until one has waited in vain', () => {
    expect(delays(1)).to.deep.equal([0, 0]);
    expect(delays(0)).to.deep.equal([40, 0]);
  });
});

describe("the receiver's round trip", () => {
  for (const tcp_timestamps of [true, false]) {
    it(`is measured ${tcp_timestamps ? 'with' : 'without'} timestamps`, () => {
      const { converse, client } = twoHosts('tcp', [{ rate: '1Gbit', delay: '50ms' }]);
      client.setSysctl({ tcp_timestamps });
      const [, { tcpi_rcv_rtt }] = converse(
        (sys, fd) => sys.send(fd, new Uint8Array(100_000)),
        function* (sys, fd) {
          yield* readAll(sys, fd);
          return yield* sys.getsockopt(fd, 'TCP_INFO');
        },
      );
      expect(tcpi_rcv_rtt).to.be.within(99_000, 103_000);
    });
  }
});

describe('timestamps', () => {
  /** Sends a changed copy ahead of the client's data, whose timestamp is so many ticks off. */
  function withCopy(ticks, change) {
    const { lab, converse, why, sent } = twoHosts('tcp');
    meddle(lab.links[0], 0, (packet) => {
      if (packet.length === 0) return packet;
      const options = packet.options.map((option) => option.slice());
      const stamp = options.find(([kind]) => kind === TCPOPT_TIMESTAMP);
      put32(stamp, 2, get32(stamp, 2) + ticks);
      return [{ ...packet, options, ...change(packet) }, packet];
    });
    const [, text] = converse((sys, fd) => sys.send(fd, 'new'), readAll);
    expect(text).to.equal('new');
    expect(sent.filter(({ length, ms }) => length > 0 && ms > 100)).to.be.empty;
    return why();
  }

  it('turn away old data, and an old ACK', () => {
    expect(withCopy(-900, () => ({ payload: new TextEncoder().encode('old') }))).to.deep.equal([
      'its timestamp is old',
    ]);
    expect(withCopy(-1010, () => ({ payload: new Uint8Array(0) }))).to.deep.equal(['its timestamp is old']);
  });

  it('are not taken from a segment that acknowledges what was never sent', () => {
    const reasons = withCopy(1e6, ({ ack_seq }) => ({ ack_seq: (ack_seq + 9999) | 0 }));
    expect(reasons).to.deep.equal(['it acknowledges data that was not sent']);
  });
});
