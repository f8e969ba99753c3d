import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { needs, ROOT, scratch, SHARED } from '../support/index.ts';
import { packetsIn, summary } from './captures.ts';
import { situationsIn } from './score.ts';
import { movedIn, movedInLinux, runOf } from './upstream-situations.ts';

const folder = () => join(SHARED, 'recordings/linux-6.1');

/** Each moved once in Linux, which offered a window of 0 where we offer two segments. */
const MISSED = { 'shared-window': ['MPTcpExtSndWndShared client', 'MPTcpExtRcvWndShared server'] };

describe('upstream beside Linux 6.1', () => {
  it('is above its floors, and is what the manual says', function () {
    needs(this, 'MPTCP_LAB_SHARED', 'python3');
    const out = scratch();
    const files = situationsIn(folder()).map((name) => {
      writeFileSync(join(out, `${name}.jsonl`), [...runOf(folder(), name).trace.jsonLines()].join('\n'));
      return join(out, `${name}.jsonl`);
    });
    const scorer = [join(folder(), '../score.py'), 'score', folder(), ...files, '--own'];
    const { precision, recall, order } = JSON.parse(execFileSync('python3', scorer)).pooled;
    const figures = [precision, recall, order];
    [0.92, 0.75, 0.95].forEach((floor, index) => expect(figures[index]).to.be.at.least(floor));
    const row = `| \`upstream\` | \`linux-6.1\` | ${figures.map((figure) => figure.toFixed(3)).join(' | ')} |`;
    expect(readFileSync(join(ROOT, 'docs/fidelity.md'), 'utf8'), row).to.contain(row);
  });

  it('moves the counters that Linux moved, but for two that the manual names', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const names = situationsIn(folder());
    expect(names).to.have.length(15);
    for (const name of names) {
      const result = runOf(folder(), name, { trace: false });
      expect(result.violations, name).to.deep.equal([]);
      const missing = movedInLinux(folder(), name).filter((counter) => !movedIn(result).includes(counter));
      expect(missing, name).to.deep.equal(MISSED[name] ?? []);
    }
  });

  for (const name of ['request-reply', 'fallback-client', 'fallback-server', 'plain-tcp']) {
    it(`sends the same packets in ${name}`, function () {
      needs(this, 'MPTCP_LAB_SHARED');
      const ours = [];
      runOf(folder(), name, { onPacket: ({ point, bytes }) => point === 'received' && ours.push(bytes) });
      const real = packetsIn(gunzipSync(readFileSync(join(folder(), `${name}.pcap.gz`))));
      expect(ours.map(summary)).to.deep.equal(real.map(summary));
    });
  }
});
