import {
  AF_INET,
  AF_INET6,
  IPPROTO_MPTCP,
  IPPROTO_TCP,
  MSG_DONTWAIT,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLNVAL,
  POLLOUT,
  SHUT_RD,
  SHUT_RDWR,
  SHUT_WR,
  SOCK_NONBLOCK,
  SOCK_STREAM,
} from '@lab/api';
import { expect } from 'chai';
import { errno, listen, onEach, open, readAll, STAGES, twoHosts } from '../../support/index.ts';

function alone(stage, program) {
  const { client, finish } = twoHosts(stage);
  const handle = client.spawn('test', program);
  finish();
  return handle.result;
}

describe('system calls', () => {
  onEach(STAGES, 'fail with the errno that Linux gives', (stage) => {
    const codes = alone(stage, function* (sys) {
      const [fd, listener] = [yield* open(sys), yield* listen(sys)];
      const failures = {
        family: sys.socket(99),
        protocol: sys.socket(AF_INET, SOCK_STREAM, 17),
        descriptor: sys.close(77),
        read: sys.recv(fd, 1),
        write: sys.send(fd, 'x'),
        shutdown: sys.shutdown(fd, SHUT_WR),
        accept: sys.accept(fd),
        taken: sys.bind(fd, '0.0.0.0', 80),
        foreign: sys.bind(fd, '10.9.9.9', 81),
        route: sys.connect(fd, '10.9.9.9', 80),
        listening: sys.connect(listener, '10.0.0.2', 80),
        option: sys.setsockopt(fd, 'SO_WHAT', 1),
        refused: sys.connect(fd, '10.0.0.2', 80),
      };
      for (const [name, call] of Object.entries(failures)) failures[name] = yield* errno(call);
      yield* sys.close(fd);
      yield* sys.close(listener);
      return failures;
    });
    expect(codes).to.deep.equal({
      family: 'EAFNOSUPPORT',
      protocol: 'EPROTONOSUPPORT',
      descriptor: 'EBADF',
      read: 'ENOTCONN',
      write: 'EPIPE',
      shutdown: 'ENOTCONN',
      accept: 'EINVAL',
      taken: 'EADDRINUSE',
      foreign: 'EADDRNOTAVAIL',
      route: 'ENETUNREACH',
      listening: 'EISCONN',
      option: 'ENOPROTOOPT',
      refused: 'ECONNREFUSED',
    });
  });

  for (const peer of ['tcp', 'refactored']) {
    onEach(STAGES, `work without blocking, by poll, against ${peer}`, (stage) => {
      const { client, server, finish } = twoHosts(stage, [{}], peer);
      server.spawn('server', function* (sys) {
        const fd = yield* sys.accept(yield* listen(sys));
        yield* sys.sleep('100ms');
        yield* sys.send(fd, 'hello');
      });
      const handle = client.spawn('client', function* (sys) {
        const fd = yield* open(sys, SOCK_STREAM | SOCK_NONBLOCK);
        const seen = [];
        for (const call of [
          sys.connect(fd, '10.0.0.2', 80),
          sys.connect(fd, '10.0.0.2', 80),
          sys.send(fd, 'x'),
          sys.recv(fd, 9),
        ]) {
          seen.push(yield* errno(call));
        }
        seen.push(yield* sys.poll([{ fd, events: POLLIN | POLLOUT }]), yield* sys.getsockopt(fd, 'SO_ERROR'));
        seen.push(
          yield* sys.poll([{ fd, events: POLLIN }], '10ms'),
          yield* sys.poll([{ fd, events: POLLIN }]),
        );
        return [...seen, (yield* sys.recv(fd, 9)).length];
      });
      finish();
      expect(handle.result).to.deep.equal([
        'EINPROGRESS',
        'EALREADY',
        'EAGAIN',
        'EAGAIN',
        [POLLOUT],
        0,
        [0],
        [POLLIN],
        5,
      ]);
    });
  }

  onEach(STAGES, 'report a refused non-blocking connect by SO_ERROR, once', (stage) => {
    const seen = alone(stage, function* (sys) {
      const fd = yield* open(sys, SOCK_STREAM | SOCK_NONBLOCK);
      yield* errno(sys.connect(fd, '10.0.0.2', 80));
      const [events] = yield* sys.poll([{ fd, events: POLLOUT }]);
      return [events & POLLERR, yield* sys.getsockopt(fd, 'SO_ERROR'), yield* sys.getsockopt(fd, 'SO_ERROR')];
    });
    expect(seen).to.deep.equal([POLLERR, 'ECONNREFUSED', 0]);
  });

  // The expected values are those of Linux 6.18, for TCP and MPTCP alike.
  onEach(STAGES, 'poll a socket that is new as hung up, and one that is closed as invalid', (stage) => {
    const seen = alone(stage, function* (sys) {
      const fd = yield* open(sys);
      const fresh = yield* sys.poll([{ fd, events: POLLIN | POLLOUT }]);
      yield* sys.close(fd);
      return [...fresh, ...(yield* sys.poll([{ fd, events: POLLIN | POLLOUT }]))];
    });
    expect(seen).to.deep.equal([POLLOUT | POLLHUP, POLLNVAL]);
  });

  onEach(STAGES, 'never wait to read after SHUT_RD, yet deliver what comes later', (stage) => {
    const [seen] = twoHosts(stage).converse(
      function* (sys, fd) {
        const poll = () => sys.poll([{ fd, events: POLLIN | POLLOUT }]);
        const seen = yield* poll();
        yield* sys.shutdown(fd, SHUT_RD);
        seen.push(...(yield* poll()), (yield* sys.recv(fd, 9)).length);
        yield* sys.send(fd, 'hi');
        yield* sys.sleep('100ms');
        seen.push((yield* sys.recv(fd, 9)).length, (yield* sys.recv(fd, 9)).length);
        yield* sys.shutdown(fd, SHUT_WR);
        return [...seen, ...(yield* poll())];
      },
      function* (sys, fd) {
        yield* sys.recv(fd, 9);
        yield* sys.send(fd, 'late');
        yield* sys.recv(fd, 9);
      },
    );
    expect(seen).to.deep.equal([POLLOUT, POLLIN | POLLOUT, 0, 4, 0, POLLIN | POLLOUT | POLLHUP]);
  });

  onEach(STAGES, 'take only what fits the send buffer when they may not wait', (stage) => {
    const [[taken, next], received] = twoHosts(stage).converse(function* (sys, fd) {
      return [
        yield* sys.send(fd, new Uint8Array(1e6), MSG_DONTWAIT),
        yield* errno(sys.send(fd, new Uint8Array(9), MSG_DONTWAIT)),
      ];
    }, readAll);
    expect(taken).to.be.within(10_000, 100_000);
    expect([next, received.length]).to.deep.equal(['EAGAIN', taken]);
  });

  onEach(STAGES, 'wake an accept when another program shuts the listener down', (stage) => {
    const { server, finish } = twoHosts(stage);
    const handle = server.spawn('accept', function* (sys) {
      const fd = yield* listen(sys);
      server.spawn('stop', (other) => other.shutdown(fd, SHUT_RDWR));
      return yield* errno(sys.accept(fd));
    });
    finish();
    expect(handle.result).to.equal('EINVAL');
  });

  onEach(STAGES, 'reset a connection that was never accepted when its listener closes', (stage) => {
    const { client, server, finish } = twoHosts(stage);
    server.spawn('server', function* (sys) {
      const fd = yield* listen(sys);
      yield* sys.sleep('100ms');
      yield* sys.close(fd);
    });
    const handle = client.spawn('client', function* (sys) {
      const fd = yield* open(sys);
      yield* sys.connect(fd, '10.0.0.2', 80);
      yield* sys.send(fd, 'anybody?');
      return yield* errno(sys.recv(fd, 1));
    });
    finish();
    expect(handle.result).to.equal('ECONNRESET');
    expect(server.sockets()).to.be.empty;
  });

  onEach(
    STAGES,
    'serve more clients than the backlog holds, on an IPv6 listener that takes IPv4',
    (stage) => {
      const { client, server, finish, why } = twoHosts(stage);
      const handle = server.spawn('server', function* (sys) {
        const listener = yield* sys.socket(
          AF_INET6,
          SOCK_STREAM,
          sys.supports(IPPROTO_MPTCP) ? IPPROTO_MPTCP : IPPROTO_TCP,
        );
        yield* sys.bind(listener, '::', 80);
        yield* sys.listen(listener, 1);
        yield* sys.sleep('500ms');
        const texts = [];
        while (texts.length < 5) {
          const fd = yield* sys.accept(listener);
          texts.push(yield* readAll(sys, fd));
          yield* sys.close(fd);
        }
        return texts;
      });
      for (const text of 'abcde') {
        client.spawn(text, function* (sys) {
          const fd = yield* open(sys);
          yield* sys.connect(fd, '10.0.0.2', 80);
          yield* sys.send(fd, text);
          yield* sys.close(fd);
        });
      }
      finish();
      expect(handle.result).to.have.members([...'abcde']);
      expect(why()).to.include('the accept queue is full');
    },
  );
});
