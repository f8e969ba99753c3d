// Lab 7's hidden checks: other ways to deal data out for each student, and the cases that a download does not meet.

import { assert } from 'chai';
import { run, SOCK_NONBLOCK } from 'mptcp-lab';
import { labSeed } from 'mptcp-lab/chai';
import { accepted, assertMerges, connected, dealt, gutted, hinting, outcomeOfRead, stage } from './checks.ts';
import patch from './patch.ts';

const pick = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** Twelve runs of one to three segments, each on another subflow than the last. */
function pattern(label: string): string {
  let subflow = pick(`${label} first`, 0, 2);
  return Array.from({ length: 12 }, (_, at) => {
    subflow = (subflow + pick(`${label} subflow ${at}`, 1, 2)) % 3;
    return String(subflow).repeat(pick(`${label} run ${at}`, 1, 3));
  }).join('');
}

describe('Listing 1, hidden', () => {
  it('does not block a reader whose socket has SOCK_NONBLOCK, even after data beyond a gap [guard]', () => {
    const { script, fd } = accepted(1, () => true, SOCK_NONBLOCK);
    for (const when of ['with no data', 'with data only beyond a gap']) {
      const outcome = outcomeOfRead(script, fd, 0);
      script.wait('1ms');
      assert(
        outcome() === 'gives EAGAIN',
        `A read ${when} should give EAGAIN, and it ${outcome()}. Use \`nonblock\`: the call's flags are only one of its sources.`,
      );
      script.inject({ len: 100, mapping: { data_seq: pick('gap', 200, 900) } });
    }
  });

  it('fetches for a reader that must not block [edition 2]', () => {
    const { script, fd } = accepted(1, () => true, SOCK_NONBLOCK);
    const len = pick('waiting', 1, 100);
    script.inject({ len, mapping: {} });
    const outcome = outcomeOfRead(script, fd, 0);
    script.wait('1ms');
    assert(
      outcome() === `returns ${len} bytes`,
      `${len} bytes wait on a subflow, so a read should return them, and it ${outcome()}. It must not wait, but it must still fetch.`,
    );
  });

  it('throws away the bytes that no mapping covers', () => {
    const { script } = connected();
    const [a, lost, b] = ['first', 'lost', 'last'].map((label) => pick(label, 20, 300));
    script.inject({ len: a, mapping: {} });
    script.wait('1ms');
    script.inject({ len: lost });
    script.inject({ len: b, mapping: { data_seq: 1 + a } });
    hinting('A range whose offset is null must be taken too, or it blocks the subflow.', () => {
      script.wait('1ms');
      script.expectQueue('master', 'receive', []);
      script.expectQueue('meta', 'receive', [a, b]);
    });
  });

  it('delivers a download whose segments are cut up, to a reader that rests', () => {
    const between: [string, string] = ['client', 'server'];
    const { ok, flows } = run(
      {
        seed: labSeed('download'),
        until: '10s',
        hosts: { client: {}, server: { stage } },
        links: {
          wifi: { between },
          lte: {
            between,
            delay: '3ms',
            middleboxes: [{ type: 'split', size: pick('piece', 300, 900), dss: 'last' }],
          },
        },
        flows: {
          download: {
            client: 'client',
            server: 'server',
            send: 100,
            reply: '50kB',
            read_pause: `${pick('pause', 1, 9)}ms`,
          },
        },
      },
      { stage, patch: [gutted, patch], trace: false },
    );
    assert(
      ok,
      `All 50000 bytes should arrive intact, and then the end of the stream; ${flows.download.replied} have come. A range may span several skbs.`,
    );
  });

  for (const by of ['reader', 'worker'] as const)
    it(`merges any pattern for the ${by}, in one turn for each run [2 points, edition 2]`, () => {
      const turns = assertMerges(dealt(pattern(by)), 'There may be any number of turns.', by);
      assert(
        turns <= 12,
        `Twelve runs of segments should take twelve calls of tcp_read_sock, and take ${turns}. Stop only for earlier data.`,
      );
    });

  it('changes subflows in the middle of an skb [edition 2]', () => {
    const [a, b, c] = ['head', 'middle', 'tail'].map((label) => pick(label, 20, 300));
    const segments = [
      { len: 10, mapping: { data_seq: 1, subseq: 1, data_len: 10 + a } },
      { len: a + c, mapping: { data_seq: 11 + a + b, subseq: 11 + a, data_len: c } },
      { subflow: 1, len: b, mapping: { data_seq: 11 + a } },
    ];
    assertMerges(
      segments,
      "One skb has the bytes of two mappings, and another subflow's belong between them.",
    );
  });
});
