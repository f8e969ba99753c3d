// What MP_CAPABLE may name in the place of SHA.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { summarizeCapture } from '@lab/captures';
import { expect } from 'chai';
import { needs, ROOT, scratch } from '../../support/index.ts';
import { changed, pcap, read, reportOn, sample, withCapableFlags } from './support.ts';

const WHY = 'MP_CAPABLE names an algorithm that is unknown';
const other = (flags) => (flags & 0x80) | 0x02;
const total = ({ checks }, result) => Object.values(checks).reduce((sum, tally) => sum + tally[result], 0);

describe('another algorithm than SHA', () => {
  it('is shown, is not verified, and is no fault', () => {
    const capture = read(readFileSync(join(ROOT, 'test/lab/captures/fixtures/other-algo.pcap')));
    const report = capture.report();
    expect(report.faults).to.deep.equal([]);
    expect(report.checks.option).to.deep.equal({
      verified: 0,
      wrong: 0,
      unverified: 1,
      reasons: { [WHY]: 1 },
    });
    expect(report.connections[0]).to.include({ version: 0, otherAlgorithm: true, client: null });
    expect(capture.rung(0)).to.deep.include({ headline: 'SYN MP_CAPABLE', notes: ['? option'] });
    expect(capture.fields(0)).to.deep.include(['algorithm', 'unknown (flags 82)']);
    expect(summarizeCapture(report).verdict).to.equal('No fault found; 1 value could not be verified.');
  });

  for (const version of [0, 1]) {
    it(`leaves all that follows from the keys unverified, in version ${version}`, () => {
      const choices = [
        other,
        (flags) => (flags & 0x80) | 0x40,
        // The client offers both, and the server takes the other. Then the third ACK may say either.
        (flags, index) => (index === 0 ? flags | 0x02 : other(flags)),
        (flags, index) => (index === 1 ? other(flags) : flags | 0x02),
      ];
      for (const choice of choices) {
        const report = reportOn(withCapableFlags(sample(version), choice));
        expect([report.faults, report.tcp, total(report, 'verified')]).to.deep.equal([[], [], 0]);
        expect(report.connections).to.have.length(1);
        expect(report.connections[0]).to.include({ version, fallback: false, otherAlgorithm: true });
        for (const kind of ['token', 'join-hmac', 'dss-checksum', 'option'])
          expect(report.checks[kind].reasons, kind).to.have.keys(WHY);
      }
    });

    it(`calls nothing wrong where the keys give other values than with SHA, in version ${version}`, () => {
      const packets = withCapableFlags(sample(version), other).map((packet) =>
        changed(packet, ({ options }) => ({
          options: options.map((option) =>
            option[0] === 30 && option[2] >> 4 === 0
              ? option.map((byte, at) => (at >= 4 && at < 20 ? ~byte : byte))
              : option,
          ),
        })),
      );
      const report = reportOn(packets);
      expect([report.faults, report.checks['join-hmac'].unverified]).to.deep.equal([[], 2]);
    });

    it(`changes nothing if SHA is offered too and taken, in version ${version}`, () => {
      const packets = withCapableFlags(sample(version), (flags, index) =>
        index === 0 ? flags | 0x02 : flags,
      );
      expect(reportOn(packets)).to.deep.equal(reportOn(sample(version)));
    });

    it(`is not the same as none, which is a fault, in version ${version}`, () => {
      const { faults } = reportOn(
        withCapableFlags(sample(version).slice(0, 1), () => (version ? 0xa0 : 0x80)),
      );
      expect(faults.map(({ message }) => message).join()).to.match(/^MP_CAPABLE names no algorithm \(\w+\)$/);
    });
  }

  it('is a fault only where tshark says that it is missing', function () {
    needs(this, 'tshark');
    const syns = [0, 1].flatMap((version) =>
      [0x82, 0x90, 0x80].flatMap((flags) => withCapableFlags(sample(version).slice(0, 1), () => flags)),
    );
    const file = join(scratch(), 'offers.pcap');
    writeFileSync(file, pcap(syns));
    const filter = ['-Y', 'mptcp.connection.missing_algorithm'];
    const missing = execFileSync(
      'tshark',
      ['-n', '-r', file, ...filter, '-T', 'fields', '-e', 'frame.number'],
      { encoding: 'utf8', stdio: 'pipe' },
    );
    expect(
      reportOn(syns)
        .faults.map(({ frame }) => `${frame}\n`)
        .join(''),
    )
      .to.equal(missing)
      .and.to.equal('3\n6\n');
  });
});
