// Captures that have very many of one thing. Each is a function from a frame's index to the frame.

import { decodeSegment, encodeSegment, IpAddress, TCPHDR_ACK } from '@lab/wire';
import { optionBytes } from '../../support/index.ts';
import { exchange, has, hex, pcap } from './support.ts';
import { ipv4 } from './wrappings.ts';

const segments = {};
const like = (index, change) => {
  const segment = (segments[index] ??= decodeSegment(exchange()[index]));
  return encodeSegment({ ...segment, ...change(segment) });
};
const host = (n) => IpAddress.onSubnet(4, 1 + (n >> 8), n & 255);
const afterHandshake = (make) => (n) => (n < 3 ? exchange()[n] : make(n - 3));

/** The nth of a row of segments of `size` bytes. Each has a mapping of its own, which covers `data_len` bytes. */
const mapped = (n, size, data_len) =>
  like(2, ({ seq }) => ({
    seq: (seq + n * size) | 0,
    flags: TCPHDR_ACK,
    payload: new Uint8Array(size),
    options: [
      optionBytes({
        subtype: 'DSS',
        data_ack: null,
        mapping: { data_seq: n, subseq: 1 + n * size, data_len, data_fin: false, csum: 1 },
      }),
    ],
  }));

let joins;
/** The three packets of a join, from a host of its own. */
function join(n, change = (option) => option) {
  joins ??= exchange().flatMap((packet, index) => (has(packet, 'MP_JOIN') ? index : []));
  const side = n % 3 === 1 ? 'daddr' : 'saddr';
  return like(joins[n % 3], ({ options }) => ({
    [side]: host(Math.floor(n / 3)),
    options: options.map(change),
  }));
}

export const FLOODS = {
  /** To be cut by a snaplen. */
  data: afterHandshake((n) => mapped(n, 100, 100)),
  connections: (n) => like(0, () => ({ saddr: host(n) })),
  subflows: afterHandshake((n) => join(n)),
  'joins of no connection': afterHandshake((n) =>
    join(n, (option) =>
      option[0] === 30
        ? option.map((byte, at) => (at >= 4 && at < 8 ? byte ^ (n >> (8 * (at - 4))) ^ 0x55 : byte))
        : option,
    ),
  ),
  'long mappings': afterHandshake((n) => mapped(n, 1, 65535)),
  'malformed options': afterHandshake(() => like(2, () => ({ options: Array(13).fill(hex('1e0320')) }))),
  'unknown options': afterHandshake(() => like(2, () => ({ options: Array(13).fill(hex('1e03f0')) }))),
  'rows of options': afterHandshake((n) =>
    like(2, () => ({
      options: Array.from({ length: 10 }, (_, at) =>
        hex(['1e045000', '1e044001', '1e048000', '1e040101'][(n >> (2 * at)) & 3]),
      ),
    })),
  ),
  fragments: (n) => ipv4(6, Buffer.alloc(8), { id: n >> 4, fragment: 0x2001 + (n & 15) }),
};

/** A pcap file in pieces, of raw IP. All its frames have one time. */
export function* flood(frameAt, count, snaplen = 65535) {
  yield pcap([]);
  for (let first = 0; first < count; first += 1000) {
    const records = [];
    for (let n = first; n < Math.min(count, first + 1000); n++) {
      const [frame, header] = [frameAt(n), Buffer.alloc(16)];
      header.writeUInt32LE(Math.min(snaplen, frame.length), 8);
      header.writeUInt32LE(frame.length, 12);
      records.push(header, frame.subarray(0, snaplen));
    }
    yield Buffer.concat(records);
  }
}
