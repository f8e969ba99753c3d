// What is left of a connection at its end, and the checker for an end that can never come.

import { Lab, SHUT_WR } from '@lab/api';
import { definePatch } from '@lab/api/kernel';
import { expect } from 'chai';
import { errno, listen, meddle, MPTCP_STAGES, onEach, open, readAll, twoHosts } from '../../support/index.ts';
import { rule } from './rules.ts';

const KERNEL_STAGES = MPTCP_STAGES.filter((stage) => stage !== 'userspace');

/** The client ends its direction, and closes only when the server's has ended too. */
function* askAndWait(sys, fd) {
  yield* sys.send(fd, 'question');
  yield* sys.shutdown(fd, SHUT_WR);
  return yield* readAll(sys, fd);
}

const answerLate = (answer) =>
  function* (sys, fd) {
    yield* readAll(sys, fd);
    yield* sys.sleep('200ms');
    yield* sys.send(fd, answer);
  };

describe('after a half-close', () => {
  rule('a reply of 500 kB comes whole over subflows that have had their FIN', (stage) => {
    const { converse, sent } = twoHosts(stage, [{}, {}]);
    const [reply] = converse(askAndWait, answerLate('x'.repeat(500_000)));
    const fin = sent.findIndex((packet) => packet.host === 'client' && packet.is('FIN'));
    expect(fin).to.be.within(
      0,
      sent.findIndex(({ host, length }) => host === 'server' && length > 0),
    );
    expect(reply).to.have.length(500_000);
  });

  onEach(KERNEL_STAGES, 'a time-wait sock repeats the last DATA_ACK', (stage) => {
    const { converse, lab, sent } = twoHosts(stage);
    let dataFins = 0;
    meddle(lab.links[0], 1, (packet) => void (dataFins += Number(packet.is('DATA_FIN'))));
    meddle(lab.links[0], 0, (packet) => (dataFins === 1 ? [] : packet));
    converse(askAndWait, answerLate(''));
    expect(dataFins).to.equal(2);
    expect(lab.trace.calls('tcp_v4_timewait_ack >> mptcp_options_write')).to.have.length(2);
    expect(sent.filter((packet) => packet.is('RST'))).to.be.empty;
    expect(lab.violations).to.be.empty;
  });
});

describe('a connection that closes its subflows on their FIN', () => {
  function violationsOf(stage, onServer) {
    const patch = definePatch({
      name: 'closes-early',
      on: stage,
      wraps: (k, prev) => ({
        takeSubflowFin(sub_sk) {
          prev.takeSubflowFin(sub_sk);
          k.shutSubflow(sub_sk);
        },
      }),
    });
    const lab = new Lab();
    const [client, server] = [
      lab.addHost('client', { stage }),
      lab.addHost('server', { stage: `${stage}+${patch.name}` }),
    ];
    lab.addLink('a', client, server);
    server.spawn('server', function* (sys) {
      const fd = yield* sys.accept(yield* listen(sys));
      yield* errno(onServer(sys, fd));
      yield* sys.close(fd);
    });
    client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, '10.0.0.2', 80);
      yield* errno(askAndWait(sys, fd));
    });
    lab.run();
    return lab.violations.map(({ rule, host, message }) => `${rule} ${host} ${message.split(':')[0]}`);
  }

  const NAMED = ['data-fin-stranded server it can never send its DATA_FIN'];

  onEach(['legacy', 'new-recv'], 'is named by the checker, with data to send or without', (stage) => {
    expect(violationsOf(stage, answerLate('answer'))).to.deep.equal(NAMED);
    expect(violationsOf(stage, answerLate(''))).to.deep.equal(NAMED);
  });
});

describe('a meta', () => {
  onEach(KERNEL_STAGES, 'is freed after its last subflow, which holds it', (stage) => {
    const { converse, lab } = twoHosts(stage, [{}, {}]);
    converse(askAndWait, answerLate('answer'));
    const freed = lab.trace
      .on('client')
      .events('socket')
      .filter(({ action }) => action === 'free');
    expect(freed.map(({ role }) => role).at(-1)).to.equal('meta');
    expect(lab.trace.on('client').calls('mptcp_sock_destruct > sk_free')).to.have.length(1);
  });
});
