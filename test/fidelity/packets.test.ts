import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeSegment, encodeSegment, segmentLabels, TCPHDR_FIN } from '@lab/wire';
import { expect } from 'chai';
import { needs, SHARED } from '../support/index.ts';
import { packetsIn, summary } from './captures.ts';
import { traceOf } from './situations.ts';

const TCP_FLAGS = 20 + 13;

/** v0.88's receiver sets FIN on a DATA_FIN in the skb that the capture shares. The checksum shows that it was not sent so. */
function asSent(packet) {
  if (!segmentLabels(decodeSegment(packet)).includes('DATA_FIN')) return packet;
  const without = packet.map((byte, at) => (at === TCP_FLAGS ? byte & ~TCPHDR_FIN : byte));
  const checksum = (bytes) => String(bytes.subarray(TCP_FLAGS + 3, TCP_FLAGS + 5));
  return checksum(encodeSegment(decodeSegment(without))) === checksum(packet) ? without : packet;
}

describe("legacy sends v0.88's packets, in v0.88's order,", () => {
  for (const situation of ['tcp', 'mptcp', 'half-close', 'abort', 'join']) {
    it(`in ${situation}`, function () {
      needs(this, 'MPTCP_LAB_SHARED');
      const recordings = join(SHARED, 'recordings');
      const ours = [];
      traceOf(
        recordings,
        situation,
        'legacy',
        ({ point, bytes }) => point === 'received' && ours.push(bytes),
      );
      const real = packetsIn(readFileSync(join(recordings, `v0.88/${situation}.pcap`))).map(asSent);
      expect(ours.map(summary)).to.deep.equal(real.map(summary));
    });
  }
});
