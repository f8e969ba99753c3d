import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { gzipSync } from 'node:zlib';
import { run } from '@lab/api';
import { pcapHeader, pcapRecord } from '@lab/wire';
import { expect } from 'chai';
import { captureLines } from '../../../packages/apps/cli/src/commands/packets.ts';
import { cli } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/index.ts';
import { changed, has, packetsOf, pcap, pcapng, read, sample, twoPaths } from './support.ts';

const spoilt = () => {
  const index = sample().findIndex((packet) => has(packet, 'DSS', 'DATA'));
  return sample().with(
    index,
    changed(sample()[index], ({ payload }) => ({ payload: payload.with(0, ~payload[0]) })),
  );
};

function linesOf(file, flags, name) {
  const capture = read(file);
  return [...captureLines(capture, capture.report(name && capture.connection(name)), flags)];
}

describe('packets', () => {
  it('draws an arrow for each packet, between two straight lines, within the width', () => {
    for (const width of [80, 120]) {
      const lines = linesOf(pcap(spoilt()), { width }).map(stripVTControlCharacters);
      expect(lines.filter((line) => line.length > width)).to.deep.equal([]);
      expect(lines.filter((line) => /[│┤]$/.test(line) && line.length !== width)).to.deep.equal([]);
      expect(lines.filter((line) => /[◀▶]/.test(line))).to.have.length(sample().length);
      expect(lines.join('\n')).to.match(
        /A2 ├─ SYN MP_JOIN · ✓ token ─+▶│[^]*✕ Frame \d+ \(A1\)[^]*1 fault found/,
      );
    }
  });

  it('prints what the manual shows', () => {
    const records = [pcapHeader()];
    const onPacket = ({ point, nanoseconds, bytes }) =>
      point === 'sent' && records.push(pcapRecord(nanoseconds, bytes));
    run('connect', { trace: false, onPacket });
    const text = linesOf(Buffer.concat(records), { width: 80 }).map(stripVTControlCharacters).join('\n');
    const [, shown] = /```text\n([^]*?)\n```/.exec(readFileSync(join(ROOT, 'docs/captures.md'), 'utf8'));
    for (const part of shown.split('[...]\n')) expect(text).to.contain(part);
  });

  it('gives only the summary, or only one connection', () => {
    const file = pcap([...spoilt(), ...packetsOf(twoPaths(0), { seed: 9 })]);
    expect(linesOf(file, { summary: true }).join('\n')).to.match(/Connection A[^◀▶]*Connection B[^◀▶]*$/);
    expect(linesOf(file, {}, 'b').join('\n'))
      .to.contain('No fault found')
      .and.not.to.contain('A1');
    expect(() => linesOf(file, {}, 'C')).to.throw('unknown connection "C"');
  });

  it("lets no escape of a file's texts reach the terminal", () => {
    const { section, device, packet } = pcapng(true);
    const [syn] = sample();
    const file = Buffer.concat([
      section(),
      device(101),
      device(101, [2, 'eth\x1b[2J']),
      packet(0, 0, syn, [1, 'a\r\nb\x9b\u202ec']),
      packet(1, 0, syn),
    ]);
    expect(linesOf(file, {}).join('\n')).to.contain('“a b��c”').and.to.contain('frame 1 again (eth�[2J)');
  });

  it('exits with 0 for a cut file, 1 for a fault and 2 for no capture, and unpacks gzip', () => {
    const file = join(scratch(), 'capture');
    const packets = (bytes) => (writeFileSync(file, bytes), cli(['packets', file, '--json']));
    const cut = packets(gzipSync(pcap(sample(0)).subarray(0, -5)));
    expect([cut.status, JSON.parse(cut.stdout).connections[0].version]).to.deep.equal([0, 0]);
    expect(cut.stderr).to.match(/at byte \d+: the file ends within frame/);
    const wrong = packets(pcap(spoilt()));
    expect(wrong.status).to.equal(1);
    expect(JSON.parse(wrong.stdout).faults[0]).to.have.keys('frame', 'kind', 'subflow', 'message');
    expect(packets('')).to.include({
      status: 2,
      stderr: `mptcp-lab: ${file}: at byte 0: the file is empty\n`,
    });
  });
});
