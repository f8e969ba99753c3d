// Captures made to order: packets from a run, in any container.

import { run } from '@lab/api';
import { Capture } from '@lab/captures';
import { decodeSegment, encodeSegment, segmentLabels } from '@lab/wire';
import { scenario } from '../../support/index.ts';

export function packetsOf(spec, { point = 'sent', seed } = {}) {
  const packets = [];
  run(spec, {
    trace: false,
    seed,
    onPacket: (packet) => packet.point === point && packets.push(packet.bytes),
  });
  return packets;
}

/** Two subflows with checksums, which both carry data. */
export const twoPaths = (version, link = {}, flow = {}) =>
  scenario([link, link], { send: 3001, reply: '40kB', ...flow }, { sysctl: { mptcp_version: version } });

const samples = [];
export const sample = (version = 1) => (samples[version] ??= packetsOf(twoPaths(version)));

export const has = (packet, ...labels) =>
  labels.every((label) => segmentLabels(decodeSegment(packet)).includes(label));

export const changed = (packet, change) => {
  const segment = decodeSegment(packet);
  return encodeSegment({ ...segment, ...change(segment) });
};

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Numbers of 2, 4 or 8 bytes. */
export function numbers(little, size, ...values) {
  return Buffer.concat(
    values.map((value) => {
      const bytes = hex(
        BigInt.asUintN(8 * size, BigInt(value))
          .toString(16)
          .padStart(2 * size, '0'),
      );
      return little ? bytes.reverse() : bytes;
    }),
  );
}

/** Frame n is n × 0.25 s after the first. */
export function pcap(frames, { link = 101, little = true, nano = false, snaplen = 262144 } = {}) {
  const words = (...values) => numbers(little, 4, ...values);
  return Buffer.concat([
    words(nano ? 0xa1b23c4d : 0xa1b2c3d4),
    numbers(little, 2, 2, 4),
    words(0, 0, snaplen, link),
    ...frames.flatMap((frame, n) => [
      words(1.7e9 + (n >> 2), (n & 3) * (nano ? 25e7 : 25e4), Math.min(snaplen, frame.length), frame.length),
      frame.subarray(0, snaplen),
    ]),
  ]);
}

/** The blocks of pcapng in one byte order. Options are pairs of a code and a value. */
export function pcapng(little) {
  const [halves, words] = [2, 4].map(
    (size) =>
      (...values) =>
        numbers(little, size, ...values),
  );
  const pad = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  const list = (options) =>
    options.flatMap(([code, value]) => [halves(code, Buffer.from(value).length), pad(Buffer.from(value))]);
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([words(type, body.length + 12), body, words(body.length + 12)]);
  };
  const timed = (ticks, frame) => [
    words(BigInt(ticks) >> 32n, ticks, frame.length, frame.length),
    pad(frame),
  ];
  return {
    block,
    section: () => block(0x0a0d0d0a, words(0x1a2b3c4d), halves(1, 0), words(-1, -1)),
    device: (link, ...options) => block(1, halves(link, 0), words(0), ...list(options)),
    packet: (id, ticks, frame, ...options) => block(6, words(id), ...timed(ticks, frame), ...list(options)),
    obsolete: (id, ticks, frame) => block(2, halves(id, 0), ...timed(ticks, frame)),
    simple: (frame) => block(3, words(frame.length), pad(frame)),
  };
}

export const read = (file, limits = {}) => new Capture(new Uint8Array(file), 'f', limits);
export const reportOn = (packets, options) => read(pcap(packets, options)).report();

const exchanges = {};
/** A whole connection of few and short packets. */
export const exchange = (family = 'ipv4') =>
  (exchanges[family] ??= packetsOf(twoPaths(1, { family }, { send: 101, reply: 300 })));

/** What a report says of the connections, whatever has carried them. */
export const meaning = ({ connections, tcp, faults, checks, damage }) => ({
  connections,
  tcp,
  faults,
  checks,
  damage,
});

/** A connection whose MP_CAPABLEs have other flags. `flagsFor` is given the old ones and the packet's index. */
export const withCapableFlags = (packets, flagsFor) =>
  packets.map((packet, index) =>
    changed(packet, ({ options }) => ({
      options: options.map((option) =>
        option[0] === 30 && option[2] >> 4 === 0 ? option.with(3, flagsFor(option[3], index)) : option,
      ),
    })),
  );
