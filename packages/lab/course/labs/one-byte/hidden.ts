// Lab 11's hidden checks: other sizes and paths for each student, cut segments, a sender without the patch, and a wrap.

import { labSeed } from 'mptcp-lab/chai';
import { definePatch } from 'mptcp-lab/kernel';
import { agrees, type Download, journeyOf, RECEIVING, STAGES } from './judge.ts';
import { PLACES } from './notebook.ts';

const drawn = (label: string, least: number, most: number): number =>
  least + (labSeed(label) % (most - least + 1));

/** Both spaces start a little below 2^31, where a signed number turns negative. The key's hash gives such an IDSN. */
const nearWrap = definePatch({
  name: 'near-wrap',
  replaces: (k) => ({
    tcp_v4_init_sequence: () => 2 ** 31 - 3000,
    ...(Reflect.get(k, 'mptcp_v4_get_key') && { mptcp_v4_get_key: () => 416507n }),
  }),
});

function ownDownload(what: string, middleboxes: object[] = [], server = {}): Download {
  const sizes: Download['sizes'] = [
    drawn(`${what} size`, 55_000, 65_000),
    drawn(`${what} write`, 3000, 9000),
  ];
  const link = { between: ['client', 'server'], middleboxes };
  const scenario = {
    seed: labSeed(what),
    hosts: { client: {}, server },
    links: {
      slow: { ...link, rate: '4Mbit', delay: `${drawn(`${what} slow`, 18, 30)}ms` },
      fast: { ...link, rate: '20Mbit', delay: `${drawn(`${what} fast`, 1, 3)}ms` },
    },
    flows: {
      download: {
        client: 'client',
        server: 'server',
        reply: sizes[0],
        write_size: sizes[1],
        read_size: drawn(`${what} read`, 900, 1300),
      },
    },
  };
  return { what, scenario: scenario as Download['scenario'], sizes };
}

describe('One byte, hidden', () => {
  for (const stage of STAGES) {
    describe(stage, () => {
      const wrapping = journeyOf(
        { ...ownDownload('a download whose numbers wrap'), below: [nearWrap] },
        stage,
      );

      it('follows the sender with other sizes, and numbers that wrap', () =>
        agrees(wrapping(), PLACES.slice(0, -RECEIVING.length)));

      it('follows the receiver with reads that end within a segment, and numbers that wrap', () =>
        agrees(wrapping(), RECEIVING));

      it('follows segments that a middlebox has cut up, from a server without the patch', () => {
        const split = { type: 'split', size: drawn('piece', 750, 1100) };
        agrees(journeyOf(ownDownload('a download in cut segments', [split], { stage }), stage)(), RECEIVING);
      });
    });
  }
});
