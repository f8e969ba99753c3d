// No capture may fill the memory or go on for ever.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { InputError } from '@lab/api';
import { Capture, isCapture, summarizeCapture } from '@lab/captures';
import { csum_partial } from '@lab/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { Payloads } from '../../../packages/lab/captures/src/verify/payloads.ts';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { flood, FLOODS } from './floods.ts';
import { exchange, hex, pcap, pcapng, read, reportOn, sample } from './support.ts';
import { aggregate, fragmentsOf } from './wrappings.ts';

function* endless(start, piece) {
  yield start;
  for (;;) yield piece;
}

/** As a file is read: each piece takes the place of the last. */
function* inPieces(file, size) {
  const piece = new Uint8Array(size);
  for (let at = 0; at < file.length; at += size) {
    piece.set(file.subarray(at, at + size));
    yield piece.subarray(0, Math.min(size, file.length - at));
  }
}

const expectOver = (pieces, name, value) =>
  expect(() => new Capture(pieces, 'f', { [name]: value })).to.throw(
    InputError,
    new RegExp(`^f: .* is over the limit of ${value}; raise it with --limit ${name}=N .* editcap`),
  );

describe('the limits of a capture', () => {
  const { section, device, block, packet } = pcapng(true);

  it('end a stream that has no end', () => {
    const zeros = Buffer.alloc(4096);
    expect(() => new Capture(endless(zeros, zeros), 'f')).to.throw(InputError, 'not a capture');
    expectOver(endless(pcap([]), zeros), 'frames', 1000);
    expectOver(endless(pcap([]), pcap([zeros]).subarray(24)), 'capture', 100_000);
    for (const empty of [block(99), section(), device(1)])
      expectOver(endless(section(), empty), 'frames', 1000);
    // Damage does not hide that there is no end.
    expectOver(endless(section(), zeros), 'capture', 100_000);
    expectOver(endless(Buffer.concat([section(), hex('63000000 fcffffff')]), zeros), 'capture', 100_000);
  });

  it('count what gzip unpacks to, and stop at gzip that unpacks to nothing', () => {
    const start = gzipSync(pcap([]));
    expectOver(endless(start, gzipSync(pcap([Buffer.alloc(99_000)]).subarray(24))), 'capture', 1_000_000);
    expect(() => new Capture(endless(start, Buffer.alloc(1 << 16)), 'f')).to.throw(
      InputError,
      'unpack to only 24',
    );
  });

  const NAMES = {
    data: 'verifications',
    connections: 'connections',
    subflows: 'connections',
    'joins of no connection': 'verifications',
    'malformed options': 'faults',
    'unknown options': 'verifications',
    fragments: 'fragments',
  };
  for (const [kind, name] of Object.entries(NAMES))
    it(`hold a flood of ${kind} to the one on ${name}`, () => {
      expectOver(flood(FLOODS[kind], 300), name, 50);
      expect(new Capture(flood(FLOODS[kind], 300), 'f').frames).to.equal(300);
    });

  it('count each packet of an aggregate, and only the fragments that still wait', () => {
    expectOver(pcap([aggregate(exchange())], { link: 105 }), 'frames', 5);
    expect(read(pcap(exchange().flatMap(fragmentsOf)), { fragments: 2 }).report().connections).to.have.length(
      1,
    );
  });

  it('let a file through that just reaches them', () => {
    const packets = exchange();
    const file = Buffer.concat([section(), device(101), ...packets.map((bytes) => packet(0, 0, bytes))]);
    const limits = { capture: file.length, frames: packets.length, connections: 2 };
    expect(read(file, limits).report()).to.deep.equal(reportOn(packets));
    for (const [name, value] of Object.entries(limits)) expectOver(file, name, value - 1);
  });

  it('give status 2, and can be set on the command line', () => {
    const file = join(scratch(), 'capture');
    writeFileSync(file, pcap(exchange()));
    const { status, stdout, stderr } = cli(['packets', file, '--limit', 'frames=3']);
    expect([status, stdout]).to.deep.equal([2, '']);
    expect(stderr).to.contain('over the limit of 3; raise it with --limit frames=N');
  });

  it('are not needed to refuse /dev/zero', function () {
    if (process.platform === 'win32') this.skip();
    const { status, stderr } = cli(['packets', '/dev/zero']);
    expect(status).to.equal(2);
    expect(stderr).to.contain('not a capture: it starts with 00 00 00 00');
  });
});

describe('a capture that comes in pieces', () => {
  it('reads the same whatever their size, packed or not', () => {
    const { section, device, packet } = pcapng(false);
    const blocks = sample().map((bytes, time) => packet(0, time, bytes));
    const files = [pcap(sample()), Buffer.concat([section(), device(101), ...blocks])];
    for (const file of [...files, ...files.map((plain) => gzipSync(plain))])
      for (const size of [3, 1000, 1 << 16]) {
        expect(isCapture(inPieces(file, size), 'f')).to.equal(true);
        expect(new Capture(inPieces(file, size), 'f').report()).to.deep.equal(reportOn(sample()));
      }
    expect(isCapture([gzipSync('# tracer: function')], 'f')).to.equal(false);
  });

  it('says in its verdict that it is cut, even if only its gzip is', () => {
    const file = pcap(exchange());
    for (const cut of [file.subarray(0, -1), gzipSync(file).subarray(0, -4)]) {
      const { verdict, notes } = summarizeCapture(read(cut).report());
      expect(verdict).to.equal('No fault found. The file is cut or damaged, and was read only in part.');
      expect(notes[0]).to.match(/^The reading stopped at byte \d+: (the file ends|its gzip is cut short)/);
    }
  });
});

describe("a subflow's payloads", () => {
  it('give the sum of any range that they have whole, and of no other', () => {
    const range = fc.tuple(fc.nat(1500), fc.integer({ min: 1, max: 500 }));
    const check = (data, pieces, [start, length]) => {
      const payloads = new Payloads((index) =>
        data.subarray(pieces[index][0], pieces[index][0] + pieces[index][1]),
      );
      pieces.forEach(([seq, size], index) => payloads.add(index, seq, size));
      const isThere = (at) => pieces.some(([seq, size]) => at >= seq && at < seq + size);
      const isWhole = Array.from({ length }, (_, at) => start + at).every(isThere);
      const sum = payloads.sum(payloads.positionOf(start), length);
      expect(sum && sum % 0xffff).to.equal(
        isWhole ? csum_partial(data, start, start + length) % 0xffff : null,
      );
    };
    const bytes = fc.uint8Array({ minLength: 2000, maxLength: 2000 });
    fc.assert(fc.property(bytes, fc.array(range, { minLength: 8, maxLength: 20 }), range, check), {
      numRuns: 60,
    });
  });
});
