import { SHUT_WR } from '@lab/api';
import { expect } from 'chai';
import { errno, meddle, observe, readAll, scenario, twoHosts } from '../../support/index.ts';
import { drop, having, ok, rule } from './rules.ts';

describe('MPTCP closes', () => {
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
