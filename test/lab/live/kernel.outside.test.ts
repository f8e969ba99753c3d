// The emulated stack against the machine's own kernel. These run in this process, which saves starting one for each.

import { join } from 'node:path';
import { LiveRun } from '@lab/live/node';
import { mptcpOptionsOf } from '@lab/wire';
import { expect } from 'chai';
import { Command } from 'commander';
import { withLiveOptions } from '../../../packages/apps/cli/src/commands/live-options.ts';
import { Recording } from '../../../packages/apps/cli/src/files/live-recording.ts';
import { scratch } from '../../support/index.ts';
import { segmentsIn, together } from './support.ts';

/** Large frames, since it is each packet's way through socat that takes the time. */
const BULK = '--send 10MB --reply 10MB --rate 200Mbit --delay 10ms --mtu 16000';
const SMALL = '--send 100kB --reply 100kB';
const TROUBLE =
  /Fallback|Csum|Failure|DSS|Infinite|MPFail|Fastclose|MPRst|NoToken|Rejected|Mismatch|EstabResets/;
/** What Linux counts for the two handshakes, by the emulated host's role. */
const HANDSHAKES = {
  server: { MPCapableSYNACKRX: 1, MPJoinSynAckRx: 1 },
  client: { MPCapableACKRX: 1, MPJoinAckRx: 1 },
};

async function meet(words) {
  const pcap = join(scratch(), 'live.pcap');
  const args = [...words.split(' '), '--no-trace', '--timeout', '40s', '--pcap', pcap];
  const flags = withLiveOptions(new Command()).parse(args, { from: 'user' }).opts();
  const recording = new Recording(flags);
  const silently = () => {};
  const run = new LiveRun([], flags, silently, (packet) => recording.add(packet));
  const outcome = await run.run();
  expect(outcome).to.deep.include({ problems: [], violations: [], stalls: [], closed: true, ok: true });
  expect(outcome.linux.status).to.equal(0);
  recording.save(null);
  return { ...outcome, counters: outcome.linux.counters, segments: segmentsIn(pcap) };
}

function expectTenMegabytes({ stage, toLinux, fromLinux, connections, counters, segments }, role, checksum) {
  for (const way of [toLinux, fromLinux])
    expect(way).to.deep.equal({ bytes: 1e7, complete: true, intact: true });
  expect(connections).to.have.length(1);
  expect(connections[0]).to.include({ protocol: 'mptcp', checksum, error: null });
  const used = connections[0].subflows.filter(({ sent, received }) => sent > 0 && received > 0);
  expect(used.map(({ path }) => path)).to.deep.equal(['wifi', 'lte']);
  expect(counters).to.include(HANDSHAKES[role]);
  expect(Object.keys(counters).filter((name) => TROUBLE.test(name))).to.deep.equal([]);
  const mappings = segments.flatMap(mptcpOptionsOf).flatMap(({ mapping }) => mapping ?? []);
  expect([...new Set(mappings.map(({ csum }) => csum !== null))]).to.deep.equal([checksum]);

  // A busy machine can make a FIN time out. Then its second ACK finds no socket, and TCP answers that with a RST.
  const finishers = segments.filter(({ labels }) => labels.includes('FIN')).map(({ saddr }) => `${saddr}`);
  const resets = segments.filter(({ labels }) => labels.includes('RST'));
  expect(finishers).to.include.members(['10.0.1.1', '10.0.1.2']);
  // `upstream` closes its subflows at once, as Linux does, so late copies of data find no socket either.
  const firstFin = segments.findIndex(({ labels }) => labels.includes('FIN'));
  expect(segments.slice(0, firstFin).filter((segment) => resets.includes(segment))).to.be.empty;
  if (stage !== 'upstream' && new Set(finishers).size === finishers.length)
    expect(resets.map(({ saddr }) => `${saddr}`)).to.be.empty;
}

describe("against this machine's kernel", () => {
  const test = together();
  // Each run listens for signals.
  before(() => process.setMaxListeners(30));

  for (const stage of ['legacy', 'refactored', 'upstream']) {
    for (const role of ['server', 'client']) {
      // Over the four, each stage and each role has its path cut once with checksums and once without.
      const cutWithChecksums = (stage === 'legacy') === (role === 'server');
      for (const checksum of [true, false]) {
        const words = `--stage ${stage} --role ${role} ${BULK}${checksum ? '' : ' --no-checksum'}`;
        const title = `${stage} as the ${role} moves 10 MB each way ${checksum ? 'with' : 'without'} checksums`;
        if (checksum !== cutWithChecksums) {
          test(title, async () => expectTenMegabytes(await meet(words), role, checksum));
          continue;
        }
        test(`${title}, though the first path is cut`, async () => {
          const outcome = await meet(`${words} --cut wifi`);
          expectTenMegabytes(outcome, role, checksum);
          expect(outcome.counters).to.include({ RmAddr: 1 });
          const cut = outcome.segments.findIndex(({ labels }) => labels.includes('REMOVE_ADDR'));
          const later = outcome.segments.slice(cut).filter(({ saddr }) => `${saddr}`.startsWith('10.0.1.'));
          expect(later.reduce((bytes, { payload }) => bytes + payload.length, 0)).to.be.above(1e6);
        });
      }
    }
  }

  for (const stage of ['legacy', 'upstream']) {
    test(`${stage} with offloads sends mappings of several packets, and Linux verifies their checksums`, async () => {
      const { counters, segments, toLinux, fromLinux } = await meet(
        `--stage ${stage} --gso --gro --send 300kB --reply 300kB`,
      );
      for (const way of [toLinux, fromLinux])
        expect(way).to.deep.equal({ bytes: 3e5, complete: true, intact: true });
      expect(Object.keys(counters).filter((name) => TROUBLE.test(name))).to.deep.equal([]);
      const ours = segments.filter(({ source }) => source === 8684);
      const mappings = ours.flatMap(mptcpOptionsOf).flatMap(({ mapping }) => mapping ?? []);
      expect(mappings.filter(({ data_len, csum }) => data_len > 2000 && csum !== null).length).to.be.above(
        50,
      );
    });
  }

  for (const role of ['server', 'client']) {
    test(`a ${role} of version 0 falls back to TCP`, async () => {
      const { connections, counters } = await meet(`--role ${role} --mptcp-version 0 ${SMALL}`);
      expect(connections[0]).to.include({ protocol: 'fallback', sent: 1e5, received: 1e5 });
      expect(connections[0].subflows).to.have.length(1);
      expect(counters).not.to.have.any.keys(Object.keys(HANDSHAKES[role]));
      if (role === 'server') expect(counters).to.include({ MPCapableFallbackSYNACK: 1 });
    });
  }

  test('a join goes to the port that Linux announces', async () => {
    const { connections, counters } = await meet('--role client --announce-port 9000 --send 100kB');
    expect(connections[0].subflows.map(({ linux }) => linux)).to.deep.equal([
      '10.0.0.1:8684',
      '10.0.1.1:9000',
    ]);
    expect(counters).to.include({ MPJoinPortAckRx: 1 }).and.to.have.property('EchoAdd');
  });
});
