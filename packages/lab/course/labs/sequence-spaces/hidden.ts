// Lab 4's hidden checks: other lengths and offsets for each student, and gaps where the numbers wrap.

import { assert } from 'chai';
import { run } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { definePatch } from 'mptcp-lab/kernel';
import { download, holds, type Middleboxes, nearWrap, received, yours } from './checks.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));
const [a, b, c, d] = [...'abcd'].map((name) => pick(`length ${name}`, 20, 300));
const dsn = pick('data sequence number', 2000, 9000);

describe('two sequence spaces, hidden', () => {
  it('delivers several kept segments when one mapping comes for them all', () => {
    const mapping = { data_seq: dsn, subseq: 11, data_len: a + b + c };
    const actual = received({ len: 10, mapping: {} }, { len: a }, { len: b }, { len: c + d, mapping });
    holds(
      actual,
      `1-10, ${dsn}-${dsn + a + b + c - 1}`,
      d,
      `A mapping for ${a + b + c} bytes came on the third of its segments, which has ${d} more.`,
    );
  });

  it('passes over any number of copies of a mapping', () => {
    const mapping = { data_seq: 1, subseq: 1, data_len: a + b + c };
    const next = { len: d, mapping: { data_seq: dsn } };
    const actual = received(...[a, b, c].map((len) => ({ len, mapping })), next);
    holds(
      actual,
      `1-${a + b + c}, ${dsn}-${dsn + d - 1}`,
      0,
      'Three segments had the same mapping, and a fourth had a new one.',
    );
  });

  it('works at both ends when a middlebox cuts segments into many pieces, and another changes their numbers', () => {
    const dss = (['all', 'first', 'last'] as const)[pick('piece with the DSS', 0, 2)];
    const boxes: Middleboxes = [
      { type: 'rewrite-seq' },
      { type: 'split', size: pick('piece', 300, 700), dss },
    ];
    const fault = download(yours, yours, boxes, labSeed('download'));
    assert(
      !fault,
      `All 40 kB should arrive, but ${fault}. The DSS was on ${dss} of the pieces, and subseq counts from the SYN.`,
    );
  });

  it('delivers from beyond a gap whatever each mapping covers of a segment [3 points, edition 2]', () => {
    const gap = pick('gap', 50, 500);
    const first = { seq: 1 + gap, len: a, mapping: { data_seq: dsn, subseq: 1 + gap, data_len: a + b } };
    const second = { len: b + c + d, mapping: { data_seq: 1, subseq: 1 + gap + a + b, data_len: c } };
    const lesson = `A segment beyond a gap has ${b} bytes of one mapping, ${c} of the next and ${d} of none.`;
    holds(
      received(first, { ...second, seq: 1 + gap + a }),
      `1-${c}, ${dsn}-${dsn + a + b - 1}`,
      a + b + c + d,
      lesson,
    );
  });

  it('delivers from beyond a gap where the numbers wrap [2 points, edition 2]', () => {
    let [early, withheld] = [0, 0];
    const probe = definePatch({
      name: 'gap-probe',
      wraps: (_k, prev) => ({
        tcp_data_queue_ofo(sk, skb) {
          const { len } = skb;
          const before = sk.meta_sk.out_of_order_queue.all().reduce((sum, held) => sum + held.len, 0);
          prev.tcp_data_queue_ofo(sk, skb);
          const after = sk.meta_sk.out_of_order_queue.all().reduce((sum, held) => sum + held.len, 0);
          early += len;
          withheld += len - (after - before);
        },
      }),
    });
    // The second segment is lost, and the wrap falls inside one of those behind it.
    const start = nearWrap('wrap-beyond-gap', 2 ** 31 - pick('room before the wrap', 3000, 4000), 416507n);
    const sysctl = { mptcp_checksum: false };
    const { flows } = run(
      {
        until: '2s',
        hosts: {
          client: { stage: `${yours}+${probe.name}`, sysctl },
          server: { stage: `legacy+${start}`, sysctl },
        },
        links: {
          wire: {
            between: ['client', 'server'],
            middleboxes: [{ type: 'drop', sender: 'server', match: 'DATA', nth: 2 }],
          },
        },
        flows: { download: { client: 'client', server: 'server', send: 100, reply: '12kB' } },
      },
      { trace: false },
    );
    assert(
      flows.download.complete && flows.download.intact,
      'A download with one loss should arrive intact, and does not. Its numbers pass 2^31: look at each <, >, + and - on them.',
    );
    assert(
      early > 0 && withheld === 0,
      `All ${early} bytes beyond a gap should reach the meta at once, and ${withheld} did not. Their numbers pass 2^31, where Math.min and Math.max go wrong.`,
    );
  });
});
