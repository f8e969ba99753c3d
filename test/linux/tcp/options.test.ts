// What an application can tell TCP, and ask it: corking, urgent data, TCP_INFO and ioctl.

import { MSG_MORE, MSG_OOB, POLLIN, POLLPRI } from '@lab/api';
import { get16, TCPHDR_PSH, TCPHDR_URG } from '@lab/wire';
import { expect } from 'chai';
import { errno, listen, onEach, readAll, STAGES, twoHosts } from '../../support/index.ts';

/** The segments with data that a program's calls make, and when each left, counted from its start. */
function segments(stage, program) {
  const { converse, sent } = twoHosts(stage);
  const [start] = converse(function* (sys, fd) {
    const { now } = sys;
    yield* program(sys, fd);
    yield* sys.sleep('2s');
    return 1000 * now;
  }, readAll);
  return sent
    .filter(({ length }) => length > 0)
    .map(({ ms, length, flags }) => [Math.round(ms - start), length, flags & TCPHDR_PSH ? 'P' : '.']);
}

describe('small writes', () => {
  onEach(STAGES, 'wait under TCP_CORK until it is taken off, or TCP_NODELAY is set', (stage) => {
    const sent = segments(stage, function* (sys, fd) {
      for (const release of [
        ['TCP_CORK', 0],
        ['TCP_NODELAY', 1],
      ]) {
        yield* sys.setsockopt(fd, 'TCP_CORK', 1);
        for (const text of ['ab', 'cde']) yield* sys.send(fd, text);
        yield* sys.sleep('100ms');
        yield* sys.setsockopt(fd, ...release);
      }
    });
    expect(sent).to.deep.equal([
      [100, 5, 'P'],
      [200, 5, 'P'],
    ]);
  });

  onEach(STAGES, 'wait after MSG_MORE for the next write', (stage) => {
    const sent = segments(stage, function* (sys, fd) {
      yield* sys.send(fd, 'head', MSG_MORE);
      yield* sys.sleep('50ms');
      yield* sys.send(fd, 'body');
    });
    expect(sent).to.deep.equal([[50, 8, 'P']]);
  });

  it('leave the cork when they fill a segment, which loses its PSH, and the rest follows after one RTO', () => {
    const sent = segments('tcp', function* (sys, fd) {
      yield* sys.setsockopt(fd, 'TCP_CORK', 1);
      for (const bytes of [1000, 1000]) yield* sys.send(fd, new Uint8Array(bytes));
    });
    expect(sent[0]).to.deep.equal([0, 1448, '.']);
    // The timer starts with the first segment's ACK.
    expect(sent[1][0]).to.be.closeTo(20 + 220, 3);
    expect(sent[1].slice(1)).to.deep.equal([552, 'P']);
  });
});

describe('a long write', () => {
  it("has PSH after each half of the peer's window, and at its end", () => {
    const sent = segments('tcp', function* (sys, fd) {
      yield* sys.setsockopt(fd, 'SO_SNDBUF', 100_000);
      yield* sys.send(fd, new Uint8Array(25 * 1448));
    });
    expect(sent.flatMap(([, , push], index) => (push === 'P' ? [index + 1] : []))).to.deep.equal([
      11, 22, 25,
    ]);
  });

  it('sends its first segments from within the copy loop', () => {
    const { lab, converse } = twoHosts('tcp');
    converse((sys, fd) => sys.send(fd, new Uint8Array(3 * 1448)), readAll);
    expect(lab.trace.calls('tcp_sendmsg > tcp_push_one > tcp_write_xmit > tcp_transmit_skb')).to.have.length(
      2,
    );
  });
});

describe("a connection whose subflows' segment sizes differ", () => {
  it('cuts its writes to the size that moves most data', () => {
    const sizes = (delays) => {
      const links = [1500, 1000].map((mtu, i) => ({ mtu, delay: delays[i] }));
      const { converse, sent } = twoHosts('legacy', links);
      converse(function* (sys, fd) {
        yield* sys.send(fd, 'a');
        yield* sys.sleep('1s');
        yield* sys.send(fd, new Uint8Array(2000));
      }, readAll);
      return sent.map(({ length }) => length).filter((length) => length > 1);
    };
    expect(sizes(['1ms', '50ms'])).to.deep.equal([1428, 572]);
    expect(sizes(['50ms', '1ms'])).to.deep.equal([928, 928, 144]);
  });
});

describe('urgent data', () => {
  function urgently(reader) {
    const { converse, sent } = twoHosts('tcp');
    const [, result] = converse(function* (sys, fd) {
      yield* sys.send(fd, 'a');
      yield* sys.send(fd, 'bc!', MSG_OOB);
      yield* sys.send(fd, 'de');
    }, reader);
    return { result, sent };
  }
  const text = (bytes) => new TextDecoder().decode(bytes);

  it("passes Nagle's rule, points one beyond its byte, and is read apart from the stream", () => {
    const { sent } = urgently(function* (sys, fd) {
      yield* sys.sleep('100ms');
      expect(yield* sys.poll([{ fd, events: POLLIN | POLLPRI }])).to.deep.equal([POLLIN | POLLPRI]);
      expect([yield* sys.ioctl(fd, 'SIOCINQ'), yield* sys.ioctl(fd, 'SIOCATMARK')]).to.deep.equal([3, 0]);
      expect(text(yield* sys.recv(fd, 99))).to.equal('abc');
      expect(yield* sys.ioctl(fd, 'SIOCATMARK')).to.equal(1);
      expect(text(yield* sys.recv(fd, 99, MSG_OOB))).to.equal('!');
      expect(yield* errno(sys.recv(fd, 99, MSG_OOB))).to.equal('EINVAL');
      expect(yield* readAll(sys, fd)).to.equal('de');
    });
    const urgent = sent.filter(({ flags }) => flags & TCPHDR_URG);
    expect(urgent.map(({ length, bytes }) => [length, get16(bytes, 20 + 18)])).to.deep.equal([[3, 3]]);
  });

  it('is left out for a reader that already waits, unless SO_OOBINLINE is set', () => {
    for (const [inline, expected] of ['abcde', 'abc!de'].entries()) {
      const { result } = urgently(function* (sys, fd) {
        yield* sys.setsockopt(fd, 'SO_OOBINLINE', inline);
        return yield* readAll(sys, fd);
      });
      expect(result).to.equal(expected);
    }
  });
});

describe('a socket', () => {
  onEach(STAGES, 'tells how much is unsent, unacknowledged and unread, and its segment size', (stage) => {
    const [asked, unread] = twoHosts(stage).converse(
      function* (sys, fd) {
        yield* sys.send(fd, 'abc');
        yield* sys.send(fd, 'de', MSG_MORE);
        const counts = [yield* sys.ioctl(fd, 'SIOCOUTQ'), yield* sys.ioctl(fd, 'SIOCOUTQNSD')];
        return [...counts, yield* sys.getsockopt(fd, 'TCP_MAXSEG')];
      },
      function* (sys, fd) {
        yield* sys.sleep('200ms');
        yield* sys.recv(fd, 1);
        const bytes = yield* sys.ioctl(fd, 'SIOCINQ');
        yield* readAll(sys, fd);
        return bytes;
      },
    );
    expect([...asked, unread]).to.deep.equal([5, 2, 1448, 4]);
  });

  it("gives TCP_INFO in Linux's numbers and units", () => {
    const [info] = twoHosts('tcp').converse(function* (sys, fd) {
      yield* sys.send(fd, new Uint8Array(2000));
      return yield* sys.getsockopt(fd, 'TCP_INFO');
    }, readAll);
    expect(info).to.include({ tcpi_state: 1, tcpi_ca_state: 0, tcpi_options: 7, tcpi_snd_wscale: 7 });
    expect(info).to.include({ tcpi_unacked: 2, tcpi_snd_cwnd: 10, tcpi_snd_ssthresh: 2 ** 31 - 1 });
    expect(info).to.include({ tcpi_snd_mss: 1448, tcpi_advmss: 1448, tcpi_pmtu: 1500 });
    expect(info).to.include({ tcpi_rcv_mss: 536, tcpi_rcv_ssthresh: 29200, tcpi_rcv_space: 29200 });
    expect(info.tcpi_rtt).to.be.closeTo(20_000, 200);
    expect(info.tcpi_rto).to.be.closeTo(220_000, 200);
  });

  onEach(STAGES, 'keeps its plain options, and refuses what it lacks', (stage) => {
    const { server, finish } = twoHosts(stage);
    const program = server.spawn('options', function* (sys) {
      const fd = yield* listen(sys);
      yield* sys.setsockopt(fd, 'SO_REUSEADDR', 5);
      yield* sys.setsockopt(fd, 'TCP_CONGESTION', 'cubic');
      const answers = [yield* errno(sys.setsockopt(fd, 'TCP_CONGESTION', 'none'))];
      for (const name of ['TCP_CONGESTION', 'SO_REUSEADDR', 'SO_TYPE', 'SO_ACCEPTCONN'])
        answers.push(yield* sys.getsockopt(fd, name));
      for (const request of ['SIOCINQ', 'TIOCGWINSZ']) answers.push(yield* errno(sys.ioctl(fd, request)));
      yield* sys.close(fd);
      return answers;
    });
    finish();
    expect(program.result).to.deep.equal(['ENOENT', 'cubic', 1, 1, 1, 'EINVAL', 'ENOTTY']);
  });
});
