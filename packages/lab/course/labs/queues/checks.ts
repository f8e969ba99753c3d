// Lab 3's checks: the route that each segment takes, and the order in which they are processed.

import { assert } from 'chai';
import { Lab, type ProgramHandle, run, Script, type Trace, type Violation } from 'mptcp-lab';
import { definePatch } from 'mptcp-lab/kernel';
import patch from './patch.ts';

const refuse = (name: string) => (): never =>
  assert.fail(`The stage's own ${name} ran. This lab asks for yours, under \`replaces\`.`);

/** Goes below the patch, so that there is nothing to hand the work back to. */
definePatch({
  name: 'no-routes',
  replaces: () => ({
    tcp_v4_rcv: refuse('tcp_v4_rcv'),
    tcp_prequeue: refuse('tcp_prequeue'),
    __release_sock: refuse('__release_sock'),
  }),
});
export const stage: string = `tcp+no-routes+${patch.name}`;

export function explained(lesson: string, steps: () => void): void {
  try {
    steps();
  } catch (error) {
    assert.fail(`${lesson}\n${(error as Error).message}`);
  }
}

export function obeysLocks([found]: readonly Violation[]): void {
  assert(
    !found,
    `${found?.rule}: ${found?.object}: ${found?.message}. Softirq code takes the spinlock, and even then may process nothing while a task owns the socket.`,
  );
}

export function keepsOrder(trace: Trace, hint: string): void {
  const arrived = trace.calls('tcp_v4_rcv').map(({ skb }) => skb);
  const processed = trace.calls('tcp_v4_do_rcv').map(({ skb }) => skb);
  const at = processed.findIndex((skb, index) => skb !== arrived[index]);
  assert(at < 0, `skb ${processed[at]} overtook skb ${arrived[at]}, which had arrived before it. ${hint}`);
}

/** An established connection, and a way to put a reader to sleep on it. */
export function connected(base = stage): { script: Script; read: () => ProgramHandle<Uint8Array> } {
  const script = new Script({ stage: base });
  const fd = script.call((sys) => sys.socket());
  script.start((sys) => sys.connect(fd, script.remote, 80));
  explained('The handshake fails. Does tcp_v4_rcv take the spinlock, and give it back?', () => {
    script.expectSegment({ flags: 'S' });
    script.inject({ flags: 'S.' });
    script.expectSegment({ flags: '.' });
  });
  return { script, read: () => script.start((sys) => sys.recv(fd, 10000)) };
}

describe('three routes, and a prequeue that batches', () => {
  it('processes a segment at once when nobody owns the socket and nobody reads', () => {
    const { script } = connected();
    script.inject({ len: 100 });
    explained('With no reader asleep, nobody would come to empty a prequeue.', () =>
      script.expectQueue('tcp', 'receive', [100]),
    );
  });

  it('leaves segments in the backlog while a task owns the socket, and drains it in order', () => {
    const { ok, violations, trace } = run('queues', { stage });
    obeysLocks(violations);
    const client = trace.on('client');
    const [entered, left] = (['enqueue', 'dequeue'] as const).map(
      (type) => client.events(type).filter(({ queue }) => queue === 'backlog').length,
    );
    assert(
      entered > 0,
      'The reader holds the lock for long, so segments should enter the backlog, and none did. What does tcp_v4_rcv ask under the spinlock?',
    );
    assert(
      left === entered,
      `All ${entered} segments that entered the backlog should leave it, and ${left} did. Does __release_sock go on until it is empty?`,
    );
    const late = client.filter({ subtree: ['__release_sock'] }).events('dequeue');
    assert(
      late.filter(({ queue }) => queue === 'backlog').length === left,
      'Segments should leave the backlog only in __release_sock, and some left elsewhere. Only the owner may drain it.',
    );
    keepsOrder(client, 'Each queue is first in, first out, and so are all of them together.');
    assert(ok, 'The download of the scenario `queues` does not end well. Run it with your patch.');
  });

  it('lets the reader sleep until four segments wait, and has it process them [3 points]', () => {
    const { script, read } = connected();
    const reader = read();
    for (const len of [100, 200, 300]) script.inject({ len });
    explained('Three segments in order, without PSH, are no reason to wake the reader.', () =>
      script.expectQueue('tcp', 'prequeue', [100, 200, 300]),
    );
    script.inject({ len: 400 });
    assert(
      reader.result?.length === 1000,
      `The fourth segment fills the batch, so one read should get all 1000 bytes, and it got ${reader.result?.length ?? 'none'}. Who wakes the reader?`,
    );
    explained("The point of the prequeue is that the work is done in the reader's context.", () =>
      script.expectCalls('tcp_recvmsg >> tcp_v4_do_rcv'),
    );
  });

  it('wakes the reader for PSH [2 points]', () => {
    const { script, read } = connected();
    const first = read();
    script.inject({ len: 100 });
    assert(
      !first.done,
      'One segment without PSH should let the reader sleep, and has woken it. Wake it only for a batch or for PSH.',
    );
    script.inject({ len: 50, flags: 'P.' });
    assert(
      first.result?.length === 150,
      `After a segment with PSH the reader should have all 150 bytes, and has ${first.result?.length ?? 'none'}. PSH says that no more may be coming.`,
    );
  });

  it('does not keep a short batch waiting for ever [2 points]', () => {
    const { script, read } = connected();
    const reader = read();
    script.inject({ len: 100 });
    assert(!reader.done, 'A lone segment should wait for more at first, and has woken the reader at once.');
    script.wait('200ms');
    assert(
      reader.done,
      'The sender fell silent, and after 200 ms its segment still waits. Which timer helps?',
    );
  });

  it('processes at once a segment that cannot wait, but after those that came before it [2 points]', () => {
    const urgent = [
      ['A segment without data', {}, []],
      ['A segment beyond a gap', { seq: 501, len: 100 }, [100]],
    ] as const;
    for (const [what, segment, outOfOrder] of urgent) {
      const { script, read } = connected();
      read();
      script.inject({ len: 100 });
      explained('A segment in order waits for a sleeping reader.', () =>
        script.expectQueue('tcp', 'prequeue', [100]),
      );
      script.inject(segment);
      keepsOrder(script.trace, 'What was still in the prequeue?');
      explained(`${what} cannot wait: the sender's next move depends on it.`, () => {
        script.expectQueue('tcp', 'prequeue', []);
        script.expectQueue('tcp', 'out_of_order', [...outOfOrder]);
      });
    }
  });

  it('does not hold back the segment that fills a gap [guard]', () => {
    const { script, read } = connected();
    const reader = read();
    script.inject({ seq: 101, len: 100 });
    script.inject({ seq: 1, len: 100 });
    assert(
      reader.result?.length === 200,
      'A retransmission has filled the gap, and the reader has not got both segments. Is the out-of-order queue empty?',
    );
  });

  it('keeps the order when a writer takes the lock in the middle of a batch [2 points]', () => {
    // The peer copies and sends a segment every 23 ms, and the writer's copy takes 32 ms.
    const lab = new Lab({ copyRate: '500kbit' });
    const [host, peer] = [lab.addHost('host', { stage }), lab.addHost('peer', { stage: 'tcp' })];
    const wire = lab.addLink('wire', host, peer, { rate: '1Mbit' });
    peer.spawn('sender', function* (sys) {
      const listener = yield* sys.socket();
      yield* sys.bind(listener, '0.0.0.0', 80);
      yield* sys.listen(listener);
      yield* sys.send(yield* sys.accept(listener), new Uint8Array(5000));
    });
    let fd = -1;
    host.spawn('reader', function* (sys) {
      fd = yield* sys.socket();
      yield* sys.connect(fd, wire.addressOf(peer), 80);
      yield* sys.recv(fd, 10000);
    });
    const batchBegun = (): boolean => host.sockets().some(({ queues }) => queues.prequeue.length > 0);
    while (!batchBegun() && lab.step());
    obeysLocks(lab.violations);
    assert(
      batchBegun(),
      'A reader sleeps and data comes in order, so it should enter the prequeue, and none does. See step 3.',
    );
    host.spawn('writer', (sys) => sys.send(fd, new Uint8Array(2000)));
    lab.run('2s');
    obeysLocks(lab.violations);
    const trace = lab.trace.on('host');
    assert(
      trace.calls('__release_sock').length > 0,
      'A segment should wait in the backlog while the writer owns the socket, and none did. See step 1.',
    );
    keepsOrder(trace, 'A writer drained the backlog while the reader slept. Where was the older segment?');
  });
});
