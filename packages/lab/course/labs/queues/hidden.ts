// Lab 3's hidden checks: other lengths, numbers that wrap, batch after batch, and other timings for each student.

import { assert } from 'chai';
import { run } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { definePatch } from 'mptcp-lab/kernel';
import { connected, explained, keepsOrder, obeysLocks, stage } from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));
const sum = (lengths: number[]): number => lengths.reduce((total, len) => total + len, 0);

describe('three routes, hidden', () => {
  it('counts the segments of each batch anew, whatever their lengths [3 points]', () => {
    const { script, read } = connected();
    // The second round ends early, with PSH, so that the third starts from nothing.
    for (const [round, [count, least, most]] of [
      [4, 400, 1400],
      [2, 1, 1400],
      [4, 1, 200],
    ].entries()) {
      const reader = read();
      const lengths = Array.from({ length: count }, (_, at) => pick(`length ${round} ${at}`, least, most));
      for (const len of lengths.slice(0, -1)) script.inject({ len });
      explained(
        `In batch ${round + 1}, fewer than four segments without PSH should wait. Count segments, and only those that wait now.`,
        () => script.expectQueue('tcp', 'prequeue', lengths.slice(0, -1)),
      );
      script.inject({ len: lengths.at(-1), flags: count < 4 ? 'P.' : '.' });
      assert(
        reader.result?.length === sum(lengths),
        `Batch ${round + 1} is complete, so the reader should have ${sum(lengths)} bytes, and has ${reader.result?.length ?? 'none'}. Count segments, and not bytes.`,
      );
    }
  });

  it('starts the timer for a later batch too', () => {
    const { script, read } = connected();
    for (const round of [1, 2]) {
      const reader = read();
      script.inject({ len: pick(`lone ${round}`, 1, 1400) });
      assert(!reader.done, 'A lone segment should wait for more at first, and has woken the reader at once.');
      script.wait('1s');
      assert(
        reader.done,
        `Lone segment ${round} should reach the reader within a second, and still waits. Each batch needs its timer.`,
      );
    }
  });

  it('does not let a segment wait that repeats data [2 points]', () => {
    const { script, read } = connected();
    read();
    const len = pick('repeated', 20, 1400);
    script.inject({ len });
    explained('A segment in order waits for a sleeping reader.', () =>
      script.expectQueue('tcp', 'prequeue', [len]),
    );
    script.inject({ seq: 1, len });
    keepsOrder(script.trace, 'What was still in the prequeue?');
    explained(
      'A segment that comes twice is not the next in order, and the sender needs to hear of it now.',
      () => script.expectQueue('tcp', 'prequeue', []),
    );
  });

  it('batches when the sequence numbers wrap', () => {
    const isn = 2 ** 31 - pick('room before the wrap', 1500, 4000);
    const nearWrap = definePatch({
      name: 'near-wrap',
      replaces: () => ({ tcp_v4_init_sequence: () => isn }),
    });
    const { trace } = run(
      {
        hosts: { client: {}, server: { stage: `tcp+${nearWrap.name}` } },
        links: { wire: { between: ['client', 'server'] } },
        flows: { fetch: { client: 'client', server: 'server', protocol: 'tcp', send: 100, reply: 5700 } },
      },
      { stage },
    );
    const waited = trace
      .on('client')
      .events('enqueue')
      .filter(({ queue }) => queue === 'prequeue').length;
    assert(
      waited >= 4,
      `All four segments of a reply should enter the prequeue, and ${waited} did. Their numbers pass 2^31, so use \`cb.end_seq\` and do not add.`,
    );
  });

  it('keeps the order and the locks under losses and a slow reader [guard]', () => {
    const { ok, violations, trace } = run(
      {
        copy_rate: `${pick('copy rate', 5, 20)}Mbit`,
        hosts: { client: {}, server: { stage: 'tcp' } },
        links: {
          wire: {
            between: ['client', 'server'],
            middleboxes: [{ type: 'drop', sender: 'server', match: 'DATA', nth: pick('lost', 3, 20) }],
          },
        },
        flows: {
          fetch: {
            client: 'client',
            server: 'server',
            protocol: 'tcp',
            send: '5kB',
            reply: '60kB',
            repeat: 2,
            read_pause: `${pick('pause', 1, 4)}ms`,
          },
        },
      },
      { stage, seed: labSeed('run') },
    );
    obeysLocks(violations);
    keepsOrder(trace.on('client'), 'Each queue is first in, first out, and so are all of them together.');
    assert(ok, 'A download with one loss should end well, and does not. Is a segment left in a queue?');
  });
});
