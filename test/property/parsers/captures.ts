// Fuzz targets for the readers of captures. Each `read` returns, or throws an InputError.

import { gzipSync } from 'node:zlib';
import {
  decodeSegment,
  isMptcpOption,
  MAX_TCP_OPTION_SPACE,
  readMptcpOption,
  readUnusableCapable,
  TCPOPT_MPTCP,
} from '@lab/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { captureLines } from '../../../packages/apps/cli/src/commands/packets.ts';
import { changed, exchange, numbers, pcap, pcapng, read, sample } from '../../lab/captures/support.ts';
import { aggregate, fragmentsOf, WRAPPINGS } from '../../lab/captures/wrappings.ts';

const once = (make) => {
  let made;
  return () => (made ??= make());
};
const even = (most) => fc.noBias(fc.nat(most));
/** It does not make its list before the first case is drawn. */
const among = (list) => even(2 ** 20).map((at) => list()[at % list().length]);

/** Lengths and counts are most likely to be mishandled at these. */
const EDGES = [
  [0],
  [1],
  [0x7f],
  [0x80],
  [0xff],
  [0, 0],
  [0xff, 0xff],
  [0, 0, 0, 0],
  [0xff, 0xff, 0xff, 0xff],
  [0xfc, 0xff, 0xff, 0x7f],
];
const junk = (maxLength) => fc.uint8Array({ maxLength, size: 'max' });

/** Bytes are overwritten, or else so many are taken out in their favour. */
const edit = fc.record({
  place: even(2 ** 20),
  put: fc.oneof(
    junk(4),
    fc.constantFrom(...EDGES).map((bytes) => Uint8Array.from(bytes)),
  ),
  taken: fc.oneof({ weight: 5, arbitrary: fc.constant(null) }, fc.nat(40)),
});

function edited(bytes, { place, put, taken }) {
  const at = place % (bytes.length + 1);
  return Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + (taken ?? put.length))]);
}

const mutated = (bytes, maxLength) =>
  fc.tuple(bytes, fc.array(edit, { maxLength })).map(([whole, edits]) => edits.reduce(edited, whole));

const connections = once(() => [
  exchange(),
  exchange('ipv6'),
  sample(0)
    .filter(({ length }) => length < 300)
    .slice(0, 24),
]);

const CARRIERS = [
  [101, (packets) => packets],
  [101, (packets) => packets.flatMap(fragmentsOf)],
  [105, (packets) => packets.map((_, at) => aggregate(packets.slice(at, at + 3)))],
  ...Object.values(WRAPPINGS).map(([link, wrap]) => [link, (packets) => packets.map(wrap)]),
];

/** A link type and its frames. Some are changed, cut, left out or sent again, within a file that is still sound. */
const traffic = fc
  .tuple(
    among(connections),
    among(() => CARRIERS),
    fc.array(fc.tuple(even(99), fc.constantFrom('edit', 'edit', 'edit', 'cut', 'drop', 'repeat'), edit), {
      maxLength: 24,
      size: 'max',
    }),
  )
  .map(([packets, [link, wrap], changes]) => {
    const frames = [...wrap(packets)];
    for (const [which, how, change] of changes) {
      const at = which % frames.length;
      if (how === 'edit') frames[at] = edited(frames[at], change);
      else if (how === 'cut') frames[at] = frames[at].subarray(0, change.place % (frames[at].length + 1));
      else if (how === 'repeat') frames.splice(change.place % frames.length, 0, frames[at]);
      else if (frames.length > 1) frames.splice(at, 1);
    }
    return { link, frames };
  });

const noise = fc.record({
  link: among(() => CARRIERS).map(([link]) => link),
  frames: fc.array(junk(120), { maxLength: 8 }),
});
const contents = fc.oneof({ weight: 5, arbitrary: traffic }, noise);

const pcaps = fc
  .tuple(
    contents,
    fc.record({
      little: fc.boolean(),
      nano: fc.boolean(),
      snaplen: fc.oneof(fc.constant(65535), fc.nat(200)),
    }),
  )
  .map(([{ link, frames }, options]) => pcap(frames, { link, ...options }));

/** So that no comment spells NaN by chance. */
const withoutN = (text) => text.filter((byte) => byte !== 0x4e);

const pcapngs = fc
  .tuple(
    contents,
    fc.boolean(),
    fc.nat(255),
    fc.bigInt({ min: 0n, max: 2n ** 64n - 1n }),
    junk(12).map(withoutN),
  )
  .map(([{ link, frames }, little, resolution, ticks, text]) => {
    const { section, device, packet, simple, obsolete, block } = pcapng(little);
    const kinds = [
      (frame, at) => packet(0, at, frame, [1, text]),
      (frame) => packet(1, ticks, frame),
      (frame) => simple(frame),
      (frame, at) => Buffer.concat([block(5, Buffer.alloc(12)), obsolete(1, at, frame)]),
    ];
    return Buffer.concat([
      section(),
      device(link),
      device(link, [2, text], [9, [resolution]], [14, numbers(little, 8, ticks)]),
      ...frames.map((frame, at) => kinds[at % kinds.length](frame, at)),
    ]);
  });

/** Sound files, damaged ones, their start before junk, damaged gzip, and junk alone. */
const filesLike = (sound) =>
  fc.oneof(
    { weight: 5, arbitrary: sound },
    { weight: 4, arbitrary: mutated(sound, 6) },
    fc
      .tuple(sound, even(400), junk(100))
      .map(([file, size, rest]) => Buffer.concat([file.subarray(0, size), rest])),
    mutated(
      sound.map((file) => gzipSync(file)),
      2,
    ),
    junk(100),
  );

/** Does all that the command and the workbench do with a capture. */
function show(file) {
  const capture = read(file);
  const report = capture.report();
  const texts = [
    JSON.stringify(report),
    ...captureLines(capture, report, { width: 80 }),
    ...capture.packets.flatMap((_, index) => [capture.rung(index).headline, ...capture.fields(index).flat()]),
  ];
  for (const connection of capture.ladder.connections) capture.report(connection);
  expect(texts.join(' ')).not.to.match(/undefined|NaN|\[object/);
}

const realOptions = once(() =>
  connections()
    .flat()
    .flatMap((packet) => decodeSegment(packet).options.filter(isMptcpOption)),
);

const option = fc.oneof(
  mutated(among(realOptions), 3),
  // Any subtype and flags, at any length.
  fc
    .tuple(even(0x9f), junk(MAX_TCP_OPTION_SPACE - 3))
    .map(([first, rest]) => Buffer.of(TCPOPT_MPTCP, rest.length + 3, first, ...rest)),
  junk(MAX_TCP_OPTION_SPACE),
);

/** The options are read bare, and then in the place of one packet's in a connection. */
function showOptions({ options, version, place }) {
  for (const bytes of options) {
    readMptcpOption(bytes, 0);
    readUnusableCapable(bytes);
  }
  const packets = connections()[version === 0 ? 2 : 0];
  const at = place % packets.length;
  const space = Buffer.concat(options).subarray(0, MAX_TCP_OPTION_SPACE);
  show(
    pcap(
      packets.with(
        at,
        changed(packets[at], () => ({ options: [space] })),
      ),
    ),
  );
}

export default [
  { name: 'pcap', inputs: filesLike(pcaps), read: show },
  { name: 'pcapng', inputs: filesLike(pcapngs), read: show },
  {
    name: 'MPTCP options',
    inputs: fc.record({
      options: fc.array(option, { minLength: 1, maxLength: 3 }),
      version: fc.nat(1),
      place: even(99),
    }),
    read: showOptions,
  },
];
