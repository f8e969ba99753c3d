// The paper's future work: sending from the meta's own sendmsg, and switching the socket after a fallback.

import { AF_INET, IPPROTO_MPTCP, POLLIN, POLLOUT, run, SOCK_NONBLOCK, SOCK_STREAM } from '@lab/api';
import { footprint } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { errno, listen, onEach, open, readAll, runOk, scenario, twoHosts } from '../support/index.ts';

const PUSH_PATH = ['tcp_sendmsg', 'tcp_push', '__tcp_push_pending_frames', 'tcp_write_xmit'];
const SWITCHING = ['fallback-switch', 'userspace'];

describe('meta-send', () => {
  const spec = scenario([{ loss: '3%' }, { delay: '30ms' }], { send: '100kB', reply: '100kB' });
  const viaTcp = ({ trace }) => PUSH_PATH.flatMap((name) => trace.calls(`${name} >> mptcp_write_xmit`));

  it("reaches the scheduler from the meta's sendmsg and from callbacks, and never from TCP's push path", () => {
    const [before, after] = ['new-recv', 'meta-send'].map((stage) => runOk(spec, { stage }));
    expect(viaTcp(before)).not.to.be.empty;
    expect(viaTcp(after)).to.be.empty;
    expect(after.trace.calls('mptcp_sendmsg > mptcp_push_pending_frames > mptcp_write_xmit')).not.to.be.empty;
    expect(after.trace.calls('mptcp_tasklet_func >> mptcp_write_xmit')).not.to.be.empty;
    expect(after.trace.calls('mptcp_write_xmit').filter(({ via }) => via)).to.be.empty;
  });

  it('sends what Nagle held back when TCP_NODELAY is set, still without TCP', () => {
    const { converse, lab } = twoHosts('meta-send');
    converse(function* (sys, fd) {
      for (const text of 'ab') yield* sys.send(fd, text);
      yield* sys.setsockopt(fd, 'TCP_NODELAY', 1);
    }, readAll);
    expect(lab.trace.calls('mptcp_setsockopt >> mptcp_skb_entail')).to.have.length(1);
    expect(viaTcp(lab)).to.be.empty;
  });

  it("takes four tests for MPTCP out of TCP's send path", () => {
    const [before, after] = ['new-recv', 'meta-send'].map(
      (stage) => footprint(builtinScenario('connect'), stage).testingFunctions,
    );
    expect(before.filter((name) => !after.includes(name))).to.have.members([
      'tcp_send_mss',
      'tcp_ack',
      'tcp_sndbuf_expand',
      'tcp_retransmit_timer',
    ]);
  });
});

describe('a fallback at the handshake', () => {
  const isMptcp = ({ fn }) => fn.includes('mptcp');
  const stripping = (match) =>
    scenario([{ middleboxes: [{ type: 'strip-options', ...match }] }], { send: '5kB', reply: '5kB' });

  onEach(SWITCHING, "leaves no MPTCP function to run for the client's connection", (stage) => {
    const { trace } = run('fallback', { stage });
    const client = trace.on('client');
    const [switched] = client.calls('mptcp_switch_socket');
    const later = client.events('call').filter(({ t }) => t > switched.t);
    expect(later.map(({ fn }) => fn)).to.include('tcp_recvmsg');
    expect(later.filter(isMptcp)).to.be.empty;
    expect(client.calls('sys_sendto > sock_sendmsg > inet_sendmsg > tcp_sendmsg')).to.have.length(1);
  });

  it('still has MPTCP forward every call on meta-send', () => {
    expect(run('fallback', { stage: 'meta-send' }).trace.calls('mptcp_sendmsg > tcp_sendmsg')).to.have.length(
      2,
    );
  });

  for (const [why, match] of Object.entries({
    'the SYN had no option': {},
    'the third ACK had none': { sender: 'client', from: '5ms' },
  })) {
    onEach(SWITCHING, `gives the server a plain socket if ${why}`, (stage) => {
      const { trace, flows } = runOk(stripping(match), { stage });
      expect(flows.flow.protocol).to.equal('fallback');
      const server = trace.on('server');
      const [accepted] = server.calls('sys_recvfrom');
      const later = server.events('call').filter(({ t }) => t > accepted.t);
      // The client may not know yet, and TCP's parser still reads its options.
      expect(later.filter(isMptcp).filter(({ fn }) => fn !== 'mptcp_parse_options')).to.be.empty;
      expect(server.calls('sys_recvfrom > sock_recvmsg > inet_recvmsg > tcp_recvmsg')).not.to.be.empty;
    });
  }

  /** Runs a client against a plain server that greets it and reads to the end. */
  function race(stage, type, program) {
    const { client, server, finish, lab, sent } = twoHosts(stage, [{}], 'tcp');
    const served = server.spawn('server', function* (sys) {
      const listener = yield* listen(sys);
      const fd = yield* sys.accept(listener);
      yield* sys.send(fd, 'hello');
      const text = yield* errno(readAll(sys, fd));
      for (const each of [fd, listener]) yield* sys.close(each);
      return text;
    });
    const asked = client.spawn('client', function* (sys) {
      const fd = yield* open(sys, type);
      const result = yield* program(sys, fd, client);
      yield* sys.close(fd);
      return result;
    });
    finish();
    const restarts = lab.trace.events('mark').filter(({ text }) => text.startsWith('ERESTARTSYS')).length;
    return { result: asked.result, serverError: served.result, restarts, trace: lab.trace, sent };
  }

  const connect = (sys, fd) => sys.connect(fd, '10.0.0.2', 80);
  const greeting = function* (sys, fd) {
    return new TextDecoder().decode(yield* sys.recv(fd, 5));
  };

  /** A non-blocking `connect`, after which the socket blocks again, as with fcntl. */
  function* startConnecting(sys, fd, client) {
    expect(yield* errno(connect(sys, fd))).to.equal('EINPROGRESS');
    client.net.files.get(fd).nonblock = false;
  }

  onEach(SWITCHING, "restarts a recv that sleeps on the old socket: the paper's race", (stage) => {
    const { result, restarts, trace } = race(stage, SOCK_STREAM | SOCK_NONBLOCK, function* (sys, fd, client) {
      yield* startConnecting(sys, fd, client);
      return yield* greeting(sys, fd);
    });
    expect([result, restarts]).to.deep.equal(['hello', 1]);
    expect(trace.events('sleep').map(({ role }) => role)).to.include('meta');
    expect(
      trace
        .on('client')
        .calls('inet_recvmsg > tcp_recvmsg')
        .filter(({ task }) => task === 'client'),
    ).to.have.length(1);
  });

  onEach(SWITCHING, 'restarts a send, whose bytes go out once', (stage) => {
    const { result, restarts, sent } = race(stage, SOCK_STREAM | SOCK_NONBLOCK, function* (sys, fd, client) {
      yield* startConnecting(sys, fd, client);
      return [yield* sys.send(fd, 'abc'), yield* greeting(sys, fd)];
    });
    expect([result, restarts]).to.deep.equal([[3, 'hello'], 1]);
    expect(sent.filter(({ host, length }) => host === 'client' && length > 0)).to.have.length(1);
  });

  onEach(SWITCHING, 'moves a poll to the new socket', (stage) => {
    const { result } = race(stage, SOCK_STREAM | SOCK_NONBLOCK, function* (sys, fd) {
      yield* errno(connect(sys, fd));
      const events = [];
      for (const wanted of [POLLOUT, POLLIN]) events.push(...(yield* sys.poll([{ fd, events: wanted }])));
      return [events, yield* sys.getsockopt(fd, 'SO_ERROR'), yield* greeting(sys, fd)];
    });
    expect(result).to.deep.equal([[POLLOUT, POLLIN], 0, 'hello']);
  });

  onEach(SWITCHING, 'restarts a blocking connect, and a reader beside it', (stage) => {
    const { result, restarts, sent } = race(stage, SOCK_STREAM, function* (sys, fd, client) {
      const reader = client.spawn('reader', (other) => greeting(other, fd));
      yield* connect(sys, fd);
      yield* sys.sleep('100ms');
      return [reader.result, client.sockets().map(({ role, protocol }) => `${role} ${protocol}`)];
    });
    expect([result, restarts]).to.deep.equal([['hello', ['tcp TCP']], 2]);
    expect(sent.filter((packet) => packet.host === 'client' && packet.is('SYN'))).to.have.length(1);
  });

  onEach(SWITCHING, 'keeps the socket options', (stage) => {
    const options = { SO_RCVBUF: 30_000, SO_SNDBUF: 20_000, TCP_NODELAY: 1, TCP_MAXSEG: 512, SO_LINGER: 0 };
    const { result, serverError } = race(stage, SOCK_STREAM, function* (sys, fd) {
      for (const [name, value] of Object.entries(options)) yield* sys.setsockopt(fd, name, value);
      yield* connect(sys, fd);
      yield* greeting(sys, fd);
      const values = [];
      for (const name of Object.keys(options).slice(0, 4)) values.push(yield* sys.getsockopt(fd, name));
      return values;
    });
    expect([result, serverError]).to.deep.equal([[60_000, 40_000, 1, 500], 'ECONNRESET']);
  });

  onEach(
    ['early-alloc', 'new-recv', ...SWITCHING],
    'leaks nothing if the socket is closed as the SYN/ACK comes',
    (stage) => {
      for (const serverStage of ['tcp', 'legacy']) {
        const { client, server, finish, lab, sent } = twoHosts(stage, [{ rate: '1000Gbit' }], serverStage);
        server.spawn('server', function* (sys) {
          const listener = yield* listen(sys);
          yield* sys.sleep('100s');
          yield* sys.close(listener);
        });
        client.spawn('client', function* (sys) {
          const fd = yield* sys.socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, IPPROTO_MPTCP);
          yield* errno(connect(sys, fd));
          // The SYN and the SYN/ACK take a nanosecond each to send.
          yield 20_000_002;
          yield* sys.close(fd);
        });
        finish();
        expect(lab.hosts.flatMap((host) => host.sockets())).to.be.empty;
        expect(sent.at(-1).is('RST')).to.equal(true);
      }
    },
  );
});
