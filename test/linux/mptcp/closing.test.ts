import { POLLERR, POLLHUP, POLLIN, POLLOUT, SHUT_WR } from '@lab/api';
import { TCPHDR_FIN } from '@lab/wire';
import { expect } from 'chai';
import { errno, listen, meddle, observe, open, readAll, scenario, twoHosts } from '../../support/index.ts';
import { drop, having, ok, rule } from './rules.ts';

describe('MPTCP closes', () => {
  /** Reads a question, and leaves time for a join. */
  function* pause(sys, fd) {
    yield* sys.recv(fd, 100);
    yield* sys.sleep('200ms');
  }

  const metaStates = (lab, host) =>
    lab.trace
      .on(host)
      .events('state')
      .filter(({ role }) => role === 'meta')
      .map(({ to }) => to);

  rule('one direction at a time', (stage) => {
    const [answer, question] = twoHosts(stage, [{}, {}]).converse(
      function* (sys, fd) {
        yield* sys.send(fd, 'question');
        yield* sys.shutdown(fd, SHUT_WR);
        return [yield* errno(sys.send(fd, 'more')), (yield* readAll(sys, fd)).length];
      },
      function* (sys, fd) {
        const text = yield* readAll(sys, fd);
        yield* sys.send(fd, new Uint8Array(300_000));
        return text;
      },
    );
    expect([question, answer]).to.deep.equal(['question', ['EPIPE', 300_000]]);
  });

  /** Who sends each segment that ends something, and what it ends. */
  const endings = (sent) =>
    sent
      .map(({ host, labels }) => [host, ...labels.filter((label) => /FIN|RST/.test(label))].join(' '))
      .filter((line) => line.includes(' '));

  rule(
    'with one DATA_FIN each way, and the FINs of the end that closed first ahead of the others',
    (stage) => {
      const { converse, sent } = twoHosts(stage, [{}, {}]);
      converse(function* (sys, fd) {
        yield* sys.send(fd, 'question');
        yield* readAll(sys, fd);
      }, pause);
      expect(endings(sent)).to.deep.equal([
        ...['server DATA_FIN', 'client DATA_FIN'],
        ...['server FIN', 'server FIN', 'client FIN', 'client FIN'],
      ]);
    },
  );

  rule('its subflows for sending after shutdown, and goes on reading from all of them', (stage) => {
    const { converse, sent } = twoHosts(stage, [{}, {}]);
    const [length] = converse(
      function* (sys, fd) {
        yield* sys.send(fd, 'question');
        yield* sys.sleep('200ms');
        yield* sys.shutdown(fd, SHUT_WR);
        return (yield* readAll(sys, fd)).length;
      },
      function* (sys, fd) {
        yield* readAll(sys, fd);
        yield* sys.sleep('200ms');
        yield* sys.send(fd, new Uint8Array(30_000));
      },
    );
    const reply = sent.filter(({ host, length }) => host === 'server' && length > 0);
    expect(length).to.equal(30_000);
    expect(endings(sent).slice(0, 2)).to.deep.equal(['client FIN DATA_FIN', 'client FIN']);
    expect(having(sent, 'FIN')[1].ms).to.be.below(reply[0].ms);
    expect(new Set(reply.map(({ link }) => link)).size).to.equal(2);
    expect(having(sent, 'RST')).to.be.empty;
  });

  rule('with the DATA_FIN on data that is still unsent', (stage) => {
    const { converse, sent } = twoHosts(stage);
    const [, text] = converse((sys, fd) => sys.send(fd, new Uint8Array(15_000)), readAll);
    const fins = having(sent, 'DATA_FIN').filter(({ host }) => host === 'client');
    expect(text).to.have.length(15_000);
    expect(fins.map(({ length, dss }) => [length, dss.mapping.data_len])).to.deep.equal([[720, 721]]);
  });

  for (const withOption of [true, false]) {
    rule(
      `only a subflow's incoming direction on its FIN, ${withOption ? 'with' : 'without'} a DATA_ACK`,
      (stage) => {
        const { converse, lab, why } = twoHosts(stage);
        // From its ACK of the server's second byte on, the client seems to have sent a FIN.
        let finished = false;
        meddle(lab.links[0], 0, (packet) => {
          if (packet.ms < 100) return packet;
          if (finished) return { ...packet, seq: (packet.seq + 1) | 0 };
          finished = true;
          const options = withOption ? packet.options : packet.options.slice(0, -1);
          return { ...packet, options, flags: packet.flags | TCPHDR_FIN };
        });
        meddle(lab.links[0], 1, (packet) => {
          if (packet.is('RST') || packet.ms < 125) return packet;
          return { ...packet, ack_seq: (packet.ack_seq - 1) | 0 };
        });
        const [text, events] = converse(
          function* (sys, fd) {
            yield* sys.send(fd, 'x');
            const bytes = [yield* sys.recv(fd, 1), yield* sys.recv(fd, 1), yield* sys.recv(fd, 1)];
            yield* sys.sleep('1s');
            yield* sys.setsockopt(fd, 'SO_LINGER', 0);
            return bytes.map((byte) => String.fromCharCode(...byte)).join('');
          },
          function* (sys, fd) {
            yield* sys.recv(fd, 1);
            yield* sys.send(fd, 'a');
            yield* sys.sleep('80ms');
            yield* sys.send(fd, 'b');
            const ready = yield* sys.poll([{ fd, events: POLLIN }], '600ms');
            yield* sys.send(fd, 'c');
            yield* errno(sys.recv(fd, 1));
            return ready;
          },
        );
        expect([text, events]).to.deep.equal(['abc', [0]]);
        expect(why()).not.to.include('a FIN came without a DATA_FIN');
      },
    );
  }

  rule('without TIME_WAIT at the end that closed second, which may use its port again', (stage) => {
    const { client, server, finish } = twoHosts(stage, [{}, {}]);
    server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      for (let round = 0; round < 2; round++) {
        const fd = yield* sys.accept(listener);
        yield* sys.send(fd, new Uint8Array(9000));
        yield* sys.close(fd);
      }
      yield* sys.close(listener);
    });
    const rounds = [];
    client.spawn('client', function* (sys) {
      while (rounds.length < 2) {
        const fd = yield* open(sys);
        yield* sys.bind(fd, '0.0.0.0', 871);
        yield* sys.connect(fd, '10.0.0.2', 80);
        rounds.push((yield* readAll(sys, fd)).length);
        yield* sys.close(fd);
        yield* sys.sleep('4s');
      }
    });
    finish();
    expect(rounds).to.deep.equal([9000, 9000]);
  });

  rule('without an error, however long the other application takes to notice', (stage) => {
    const { converse, sent } = twoHosts(stage, [{}, {}]);
    const [seen] = converse(function* (sys, fd) {
      yield* sys.send(fd, 'question');
      yield* sys.sleep('90s');
      const [events] = yield* sys.poll([{ fd, events: POLLIN | POLLOUT }]);
      return [events & (POLLERR | POLLHUP), yield* sys.getsockopt(fd, 'SO_ERROR')];
    }, pause);
    expect(seen).to.deep.equal([0, 0]);
    expect(endings(sent.filter(({ ms }) => ms < 90_000))).to.deep.equal([
      'server DATA_FIN',
      'server FIN',
      'server FIN',
    ]);
  });

  rule('from both ends at once', (stage) => {
    const { converse, lab, sent } = twoHosts(stage, [{}, {}]);
    const talk = function* (sys, fd) {
      yield* sys.send(fd, 'x');
      yield* sys.recv(fd, 1);
      yield* sys.sleep(`${1 - sys.now}s`);
    };
    converse(talk, talk);
    for (const host of ['client', 'server'])
      expect(metaStates(lab, host).slice(-4)).to.deep.equal(['FIN_WAIT1', 'CLOSING', 'TIME_WAIT', 'CLOSE']);
    expect([having(sent, 'FIN').length, having(sent, 'RST').length]).to.deep.equal([4, 0]);
  });

  rule('though its DATA_FIN is lost twice', (stage) => {
    const { sent } = ok(stage, [drop('DATA_FIN', 2, { sender: 'server' })], { reply: '1kB' });
    expect(having(sent, 'DATA_FIN').filter(({ host }) => host === 'server')).to.have.length(3);
  });

  rule('though its probes on 32 subflows would fill the queue ahead of the DATA_FIN', (stage) => {
    const sysctl = { mptcp_path_manager: 'ndiffports', mptcp_ndiffports: 32 };
    const events = [{ at: '200ms', link: 'a', queue: 10 }];
    ok(
      stage,
      [drop('DATA_FIN', 11, { sender: 'server' })],
      { send: 2, reply: 1, read_size: 1, read_pause: '1s' },
      { sysctl, events },
    );
  });

  rule(
    'abruptly with MP_FASTCLOSE on one subflow, repeated until it is answered, and RST on the others',
    (stage) => {
      const { converse, sent, why } = twoHosts(stage, [drop('MP_FASTCLOSE', 1), drop('MP_FASTCLOSE', 1)]);
      const [code] = converse(
        function* (sys, fd) {
          yield* sys.send(fd, 'never read');
          return yield* errno(sys.recv(fd, 1));
        },
        (sys) => sys.sleep('1s'),
      );
      const closes = having(sent, 'MP_FASTCLOSE');
      expect(code).to.equal('ECONNRESET');
      expect(closes).to.have.length(2);
      expect(closes[0].mptcp[0].receiver_key).to.equal(sent[0].mptcp[0].sender_key);
      expect(having(sent, 'RST').map(({ host, link }) => [host, link === closes[0].link])).to.deep.equal([
        ['server', false],
        ['client', true],
      ]);
      expect(why()).to.include('the peer sent MP_FASTCLOSE');
    },
  );

  rule('only the subflow that a RST is for', (stage) => {
    let armed = true;
    const prepare = (lab) =>
      meddle(lab.links[0], 1, (packet) =>
        packet.ms > 300 && armed && !(armed = false) ? { ...packet, flags: 0x14 } : packet,
      );
    const { flow, why } = ok(stage, [{}, {}], { send: '2MB' }, {}, { prepare });
    expect(why).to.include('the peer sent RST');
    expect(flow.subflows[1].bytes).to.be.above(1_500_000);
  });

  rule('with ETIMEDOUT when no path is left, whether or not the hosts are told', (stage) => {
    for (const change of [{ state: 'down' }, { loss: '100%' }]) {
      const events = ['a', 'b'].map((link) => ({ at: '300ms', link, ...change }));
      const { flow, violations } = observe(scenario([{}, {}], { send: '2MB' }, { events }), stage);
      expect(flow).to.include({ error: 'ETIMEDOUT', complete: false, intact: true });
      expect(violations).to.be.empty;
    }
  });
});
