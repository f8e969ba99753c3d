// Our runs of the situations in which the real kernels were recorded.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lab, parseScenario, run, SHUT_WR } from '@lab/api';
import { errno, readAll } from '../support/index.ts';

const bytes = (count) => new Uint8Array(count);

/** Their programs do what those of no scenario do. */
const SCRIPTED = {
  abort: {
    delays: ['10ms', '15ms'],
    *client(sys) {
      yield* sys.sleep('500ms');
    },
    *server(sys, fd) {
      yield* sys.recv(fd, 1000);
      yield* sys.send(fd, bytes(1000));
      yield* errno(readAll(sys, fd));
    },
  },
  'half-close': {
    delays: ['10ms'],
    *client(sys, fd) {
      yield* sys.shutdown(fd, SHUT_WR);
      yield* readAll(sys, fd);
    },
    *server(sys, fd) {
      yield* readAll(sys, fd);
      yield* sys.sleep('200ms');
      yield* sys.send(fd, bytes(5000));
    },
  },
};

function scripted(situation, stage, onPacket) {
  const lab = new Lab({ onPacket });
  const [client, server] = ['client', 'server'].map((name) => lab.addHost(name, { stage }));
  const [first] = situation.delays.map((delay, index) => lab.addLink(`l${index}`, client, server, { delay }));
  server.spawn('flow', function* (sys) {
    const listener = yield* sys.socket();
    yield* sys.bind(listener, '0.0.0.0', 8684);
    yield* sys.listen(listener);
    const fd = yield* sys.accept(listener);
    yield* sys.close(listener);
    yield* situation.server(sys, fd);
    yield* sys.close(fd);
  });
  client.spawn('flow', function* (sys) {
    const fd = yield* sys.socket();
    yield* sys.connect(fd, first.addressOf(server), 8684);
    yield* sys.send(fd, bytes(1000));
    yield* situation.client(sys, fd);
    yield* sys.close(fd);
  });
  lab.run('2s');
  return lab.trace;
}

export const traceOf = (recordings, name, stage, onPacket) =>
  name in SCRIPTED
    ? scripted(SCRIPTED[name], stage, onPacket)
    : run(parseScenario(readFileSync(join(recordings, `scenarios/${name}.yaml`))), { stage, onPacket }).trace;
