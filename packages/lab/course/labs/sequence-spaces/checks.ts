// Lab 4's checks: your sender against the stage's receiver, and scripted segments against your receiver.

import { assert } from 'chai';
import { run, type Scenario, Script, type ScriptSegment, type SocketInfo } from 'mptcp-lab';
import { definePatch } from 'mptcp-lab/kernel';
import patch from './patch.ts';

const refuse = (name: string) => (): never =>
  assert.fail(`The stage's own ${name} ran. This lab asks for your code in its place.`);

/** Goes below the patch, so that there is nothing to hand the work back to. */
definePatch({
  name: 'no-mappings',
  replaces: () => ({
    mptcp_skb_entail: refuse('mptcp_skb_entail'),
    scanReceiveQueue: refuse('scanReceiveQueue'),
  }),
});
export const yours = `legacy+no-mappings+${patch.name}`;

/** Both numbers start a little below the point where they wrap. The key is one whose hash gives such an IDSN. */
export const nearWrap = (name: string, isn: number, key: bigint): string =>
  definePatch({ name, replaces: () => ({ tcp_v4_init_sequence: () => isn, mptcp_v4_get_key: () => key }) })
    .name;
const WRAPS = [
  ['2^31, where a signed number turns negative', nearWrap('near-sign', 2 ** 31 - 3000, 416507n)],
  ['2^32', nearWrap('near-zero', -3000, 40621n)],
];

export type Middleboxes = NonNullable<Scenario['links']>[string]['middleboxes'];

/** The server sends 40 kB over two subflows. Returns what went wrong, if anything. */
export function download(
  server: string,
  client: string,
  middleboxes: Middleboxes = [],
  seed = 1,
): string | null {
  const sysctl = { mptcp_checksum: false };
  const link = { between: ['client', 'server'] as [string, string], middleboxes };
  const { flows, violations, reasons } = run(
    {
      seed,
      until: '2s',
      hosts: { client: { stage: client, sysctl }, server: { stage: server, sysctl } },
      links: { wifi: { ...link, delay: '10ms' }, lte: { ...link, delay: '1ms' } },
      flows: { download: { client: 'client', server: 'server', send: 100, reply: '40kB' } },
    },
    { trace: false },
  );
  const { replied, intact, protocol, error, subflows } = flows.download;
  // Where a link loses packets, drops are to be expected.
  const lossy = middleboxes.some(({ type }) => type === 'drop');
  const mishap = reasons.find(({ kind }) => kind !== 'change' && !(lossy && kind === 'drop'));
  if (violations.length > 0) return `${violations[0].object}: ${violations[0].message}`;
  if (!intact) return 'bytes reached the application in the wrong places';
  if (mishap) return `${mishap.kind} at the ${mishap.where}: ${mishap.reason}`;
  if (replied !== 40000 || protocol !== 'mptcp' || error) return `${replied} of 40000 bytes arrived`;
  return lossy || subflows.filter(({ bytes }) => bytes > 5000).length === 2
    ? null
    : 'a subflow has carried next to nothing';
}

/** Plays segments to your receiver. Returns the ranges that the meta then holds, counted from the IDSN. */
export function received(...segments: ScriptSegment[]): string {
  const script = new Script({ stage: yours });
  const fd = script.call((sys) => sys.socket());
  script.start((sys) => sys.connect(fd, script.remote, 80));
  script.expectSegment({ flags: 'S' });
  script.inject({ flags: 'S.', mptcp: 'MP_CAPABLE' });
  script.expectSegment({ flags: '.' });
  const socket = (role: string): SocketInfo => script.host.sockets().filter((sk) => sk.role === role)[0];
  const idsn = socket('meta').rcv_nxt - 1;
  for (const segment of segments) script.inject({ data_ack: 1, ...segment });

  const { receive, out_of_order } = socket('meta').queues;
  const ranges: [number, number][] = [];
  for (const { seq, len } of [...receive, ...out_of_order]) {
    const [from, last] = [(seq - idsn) | 0, ranges.at(-1)];
    if (last && last[1] >= from - 1) last[1] = Math.max(last[1], from + len - 1);
    else ranges.push([from, from + len - 1]);
  }
  const own = socket('master').queues;
  const kept = [...own.receive, ...own.out_of_order].reduce((sum, { len }) => sum + len, 0);
  return `the meta has [${ranges.map((range) => range.join('-')).join(', ')}] and the subflow keeps ${kept} bytes`;
}

export function holds(actual: string, ranges: string, kept: number, lesson: string): void {
  const wanted = `the meta has [${ranges}] and the subflow keeps ${kept} bytes`;
  assert(actual === wanted, `${lesson}\nWanted: ${wanted}.\nFound:  ${actual}.`);
}

describe('two sequence spaces', () => {
  it("sends mappings that the stage's own receiver understands, on two subflows [2 points]", () => {
    const fault = download(yours, 'legacy');
    assert(
      !fault,
      `All 40 kB from your sender should arrive, but ${fault}. The header counts in the subflow's space, data_seq in the meta's, and subseq from the subflow's SYN.`,
    );
  });

  it('gives each segment the data sequence number of its mapping [2 points]', () => {
    const actual = received({ len: 100, mapping: { data_seq: 501 } }, { len: 50, mapping: { data_seq: 1 } });
    holds(
      actual,
      '1-50, 501-600',
      0,
      'Two segments are in order on their subflow, but not for the connection.',
    );
  });

  it('delivers the pieces of a mapping as they come, each at its own offset', () => {
    const mapping = { data_seq: 501, subseq: 1, data_len: 300 };
    const actual = received({ len: 100, mapping }, { len: 50, mapping }, { len: 50 });
    holds(
      actual,
      '501-700',
      0,
      'One mapping covers 300 bytes. 200 have come in three segments, and need not wait.',
    );
  });

  it('keeps data until its mapping comes', () => {
    const first = { len: 100, mapping: {} };
    holds(received(first, { len: 60 }), '1-100', 60, 'The last 60 bytes lie beyond the only mapping so far.');
    const late = { len: 40, mapping: { data_seq: 501, subseq: 101, data_len: 100 } };
    holds(
      received(first, { len: 60 }, late),
      '1-100, 501-600',
      0,
      'A mapping came on the last of its segments.',
    );
  });

  it('cuts a segment where its mapping ends', () => {
    const actual = received(
      { len: 150, mapping: { data_len: 100 } },
      { len: 50, mapping: { data_seq: 501, subseq: 101, data_len: 100 } },
    );
    holds(actual, '1-100, 501-600', 0, 'The first segment has 100 bytes of one mapping and 50 of the next.');
  });

  it('discards the bytes that no mapping will cover, and only those', () => {
    const actual = received(
      { len: 100, mapping: {} },
      { len: 100 },
      { len: 50, mapping: { data_seq: 501, subseq: 181, data_len: 70 } },
    );
    holds(
      actual,
      '1-100, 501-570',
      0,
      "The mapping for the subflow's bytes 101-180 is lost, and a later one is here.",
    );
  });

  for (const [where, start] of WRAPS) {
    it(`works at both ends when the numbers pass ${where}`, () => {
      const split: Middleboxes = [{ type: 'split', size: 800 }];
      const usual = download(yours, yours, split);
      assert(
        !usual,
        `With your code at both ends and a middlebox that splits segments, all 40 kB should arrive, but ${usual}. Mend the checks above first.`,
      );
      const fault = download(`${yours}+${start}`, yours, split);
      assert(
        !fault,
        `It works until the numbers wrap, and then: ${fault}. Look at each <, >, + and - on them.`,
      );
    });
  }

  it('delivers a segment from beyond a gap in its subflow, and keeps it there too [3 points, edition 2]', () => {
    const actual = received({ seq: 101, len: 50, mapping: { data_seq: 1, subseq: 101 } });
    holds(
      actual,
      '1-50',
      50,
      "The subflow's bytes 1-100 are missing, but the next 50 are the connection's first.",
    );
  });

  it('delivers just the part of such a segment that its mapping covers [2 points, edition 2]', () => {
    const actual = received({ seq: 101, len: 100, mapping: { data_seq: 501, subseq: 131, data_len: 40 } });
    holds(actual, '501-540', 100, "Of the subflow's bytes 101-200, the mapping covers 131-170.");
  });

  it('uses a mapping from before the gap [2 points, edition 2]', () => {
    const actual = received({ len: 100, mapping: { data_seq: 501, data_len: 300 } }, { seq: 201, len: 150 });
    holds(
      actual,
      '501-600, 701-800',
      150,
      'One mapping covers 300 bytes, of which the second hundred is missing.',
    );
  });

  it('uses a mapping on another segment beyond the gap, whichever comes first [3 points, edition 2]', () => {
    const bare = { seq: 101, len: 60 };
    const carrier = { seq: 161, len: 40, mapping: { data_seq: 501, subseq: 101, data_len: 100 } };
    holds(
      received(carrier, bare),
      '501-600',
      100,
      'A segment without a mapping came after the one that maps it.',
    );
    holds(
      received(bare, carrier),
      '501-600',
      100,
      'A segment without a mapping came before the one that maps it.',
    );
  });

  it('goes on in order once the gap is filled [2 points, edition 2]', () => {
    const early = { seq: 101, len: 50, mapping: { data_seq: 101, subseq: 101 } };
    holds(received(early), '101-150', 50, 'A mapped segment lies beyond a gap in both spaces.');
    const actual = received(early, { seq: 1, len: 100, mapping: {} }, { seq: 151, len: 10, mapping: {} });
    holds(
      actual,
      '1-160',
      0,
      'The gap is filled, and ten more bytes follow. Did you leave `mappings` as it was?',
    );
  });
});
