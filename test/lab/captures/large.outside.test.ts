// Captures at and past the default limits, under a heap of 1 GB.

import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';
import { flood, FLOODS } from './floods.ts';
import { pcap } from './support.ts';

function packets(pieces, ...flags) {
  const file = join(scratch(), 'capture');
  writeFileSync(file, '');
  for (const piece of pieces) appendFileSync(file, piece);
  const result = cli(['packets', file, ...flags], { env: { NODE_OPTIONS: '--max-old-space-size=1024' } });
  rmSync(file);
  return result;
}

describe('a large capture', function () {
  this.timeout(120_000);

  it('of 3 million cut frames is refused by the limit on frames', () => {
    const [header, thousand] = flood((n) => FLOODS.data(n + 3), 1000, 80);
    expect(thousand).to.have.length(96_000);
    const { status, stderr } = packets([header, ...Array(3000).fill(thousand)], '--summary');
    expect(status).to.equal(2);
    expect(stderr).to.contain('over the limit of 1000000; raise it with --limit frames=N');
  });

  it('that gzip has packed a thousandfold is refused by the limit on bytes', () => {
    const part = gzipSync(pcap(Array(64).fill(Buffer.alloc(1 << 18))).subarray(24));
    const { status, stderr } = packets([gzipSync(pcap([])), ...Array(600).fill(part)]);
    expect(status).to.equal(2);
    expect(stderr).to.contain('--limit capture=N');
  });

  it('of a million cut frames, each with a mapping, is read', () => {
    const { status, stdout } = packets(flood(FLOODS.data, 1_000_000, 80), '--json');
    expect(status).to.equal(0);
    expect(JSON.parse(stdout).checks['dss-checksum'].unverified).to.equal(1_000_000 - 3);
  });

  it('of 100,000 connections is read', () => {
    const { status, stdout } = packets(flood(FLOODS.connections, 100_000), '--json');
    expect([status, JSON.parse(stdout).tcp.length]).to.deep.equal([0, 100_000]);
  });

  it('of 100,000 subflows in one connection is read', () => {
    const { status, stdout } = packets(flood(FLOODS.subflows, 300_000), '--summary');
    expect(status).to.equal(0);
    expect(stdout).to.contain('MPTCP v1, 100,000 subflows');
  });

  it('whose mappings each span 65,535 segments is read', () => {
    const { status, stdout } = packets(flood(FLOODS['long mappings'], 150_000), '--json');
    const { verified, wrong } = JSON.parse(stdout).checks['dss-checksum'];
    expect([status, verified + wrong]).to.deep.equal([1, 150_000 - 3 - 65_534]);
  });
});
