// Whatever is done to a file, its reader ends, and says where the trouble is.

import { InputError } from '@lab/api';
import { importTrace } from '@lab/recordings';
import { formatGraph } from '@lab/trace';
import { expect } from 'chai';
import fc from 'fast-check';
import { captureLines } from '../../../packages/apps/cli/src/commands/packets.ts';
import { pcap, pcapng, read, sample } from './support.ts';

const settings = { seed: 2015, numRuns: Number(process.env.MPTCP_LAB_DAMAGE_RUNS ?? 150) };

/** A file with bytes overwritten, put in or taken out, and perhaps its end cut off. */
function damaged(file, bytes) {
  const place = fc.noBias(fc.nat(file.length));
  const edit = fc.tuple(place, bytes, fc.option(fc.nat(40), { freq: 2 }));
  return fc
    .tuple(fc.array(edit, { maxLength: 6 }), fc.option(place, { freq: 2 }))
    .map(([edits, end]) =>
      edits
        .reduce(
          (rest, [at, put, taken]) =>
            Buffer.concat([rest.subarray(0, at), put, rest.subarray(at + (taken ?? put.length))]),
          file,
        )
        .subarray(0, end ?? undefined),
    );
}

/** What a reader gives; null if it refuses the file, as it must, with an InputError. */
function orRefusal(reader, message) {
  try {
    return reader();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).to.match(message);
    return null;
  }
}

describe('a damaged capture', () => {
  const { section, device, packet } = pcapng(false);
  const files = {
    pcap: (packets) => pcap(packets),
    pcapng: (packets) =>
      Buffer.concat([
        section(),
        device(101, [2, 'eth0'], [9, [9]]),
        ...packets.map((bytes, time) => packet(0, time, bytes, [1, 'hello'])),
      ]),
  };
  for (const [format, write] of Object.entries(files)) {
    const packets = () =>
      sample()
        .filter(({ length }) => length < 300)
        .slice(0, 16);

    it(`in ${format} is shown as far as it goes, or refused with the place`, () => {
      const check = (file) => {
        const capture = orRefusal(() => read(file), /^f: (at byte \d+|frame 1): /);
        if (!capture) return;
        const report = capture.report();
        if (report.damage) expect(report.damage.offset).to.be.within(0, file.length);
        const text = [
          ...captureLines(capture, report, { width: 80 }),
          ...capture.ladder.packets.flatMap((_, index) => capture.fields(index).flat()),
        ];
        expect(text.join(' ')).not.to.match(/undefined|NaN|\[object/);
      };
      fc.assert(
        fc.property(damaged(write(packets()), fc.uint8Array({ minLength: 1, maxLength: 4 })), check),
        settings,
      );
    });

    it(`in ${format} keeps every whole frame before a cut, and names the first that is not`, () => {
      const ends = packets().map((_, count, all) => write(all.slice(0, count)).length);
      const file = write(packets());
      const check = (size) => {
        const { frames, damage, faults } = read(file.subarray(0, size)).report();
        const whole = ends.findLastIndex((end) => end <= size);
        expect([frames.total, damage?.offset ?? size, faults]).to.deep.equal([whole, ends[whole], []]);
      };
      fc.assert(fc.property(fc.integer({ min: ends[0], max: file.length - 1 }), check), {
        ...settings,
        numRuns: 40,
      });
    });
  }
});

describe('a damaged ftrace file', () => {
  const GRAPH = [
    '# tracer: function_graph',
    ' 0)               |  tcp_sendmsg() {',
    ' 0)   0.120 us    |    lock_sock_nested();',
    ' 0)   ==========> |',
    ' 0)               |    tcp_v4_rcv [ipv4]() {',
    ' 1)               |  tcp_recvmsg() { /* <-inet_recvmsg+0x4/0x90 */',
    ' 0) + 11.00 us    |    } /* tcp_v4_rcv = 0x0 */',
    ' 0)   <========== |',
    'CPU:1 [LOST 12 EVENTS]',
    ` ${'-'.repeat(42)}\n 1)  curl-7  =>  <idle>-0\n ${'-'.repeat(42)}`,
    ' 1)   2.000 us    |  }',
    ' 0) ! 120.5 us    |  }',
  ];
  const texts = {
    function_graph: GRAPH,
    function: [
      '# tracer: function',
      ...['tcp_sendmsg <-sock_sendmsg', 'tcp_push <-tcp_sendmsg', 'tcp_write_xmit <-tcp_push'].map(
        (call, n) => `  curl-7  [001] ..s1.  64.86636${n}: ${call}`,
      ),
    ],
    'trace-cmd': [
      'cpus=2',
      ...['entry:         |  a() {', 'entry: 0.1 us |    b();', 'exit: 1.0 us |  }'].map(
        (call, n) => `  curl-7 [001] 64.86636${n}: funcgraph_${call}`,
      ),
    ],
  };
  const junk = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc
      .tuple(fc.constantFrom(...'{}()|\n 9-[:.', '/*', '=>', 'a() {\n'), fc.constantFrom(1, 2, 3000))
      .map(([text, times]) => Buffer.from(text.repeat(times))),
  );

  for (const [format, lines] of Object.entries(texts))
    it(`of ${format} is read with the numbers of its bad lines, or refused as a whole`, () => {
      const good = Buffer.from(`${lines.join('\n')}\n`);
      expect(importTrace(good).skipped.count).to.equal(0);
      const check = (file) => {
        const result = orRefusal(() => importTrace(file, { file: 'f' }), /^f: \w/);
        if (!result) return;
        const { trace, skipped } = result;
        const own = new TextDecoder().decode(file).split(/\r?\n|\r/);
        expect(skipped.first.length > 0).to.equal(skipped.count > 0);
        for (const { line, text } of skipped.first) expect(own[line - 1]).to.contain(text.slice(0, 20));
        expect([...formatGraph(trace)].join('\n')).not.to.match(/undefined|NaN/);
      };
      fc.assert(fc.property(damaged(good, junk), check), settings);
    });
});
