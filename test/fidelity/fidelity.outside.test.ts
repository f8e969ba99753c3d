import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { functionsOf, kernelFor } from '@lab/emulator';
import { expect } from 'chai';
import { FROM_PAPER, OURS } from '../../packages/lab/inspect/src/source/origins.ts';
import { needs, ROOT, scratch, SHARED, STAGES } from '../support/index.ts';
import { changedEdges, score, situationsIn } from './score.ts';
import { traceOf } from './situations.ts';

const page = () => readFileSync(join(ROOT, 'docs/fidelity.md'), 'utf8');

const KERNELS = { legacy: 'v0.88', tcp: 'linux-3.18', 'fn-pointers': 'v0.89', 'dss-in-cb': 'v0.90-pre' };

/** The least precision, recall, order and coverage. */
const FLOORS = {
  legacy: [0.96, 0.93, 0.98, 0.78],
  tcp: [0.95, 0.92, 0.98],
  'fn-pointers': [0.88, 0.85, 0.96],
  'dss-in-cb': [0.88, 0.85, 0.96],
};

/** Linux 3.18 or v0.88 has these, though the lists of names lack them. */
const UNLISTED = [
  'icmp_rcv',
  'icmp_socket_deliver',
  'sys_ioctl',
  'sys_poll',
  'tcp_sacktag_walk',
  'dev_gso_segment',
  'napi_gro_receive',
  'napi_gro_complete',
];

function scored(stage, kernel = KERNELS[stage]) {
  const recordings = join(SHARED, 'recordings');
  const folder = join(recordings, kernel);
  const traces = Object.fromEntries(
    situationsIn(folder).map((name) => [name, traceOf(recordings, name, stage)]),
  );
  return {
    folder,
    traces,
    get figures() {
      return score(folder, traces);
    },
  };
}

describe('fidelity to the real kernels', () => {
  for (const [stage, kernel] of Object.entries(KERNELS)) {
    it(`of ${stage} to ${kernel} is above its floors, and is what the manual says`, function () {
      needs(this, 'MPTCP_LAB_SHARED');
      const figures = Object.values(scored(stage).figures);
      FLOORS[stage].forEach((floor, index) => expect(figures[index]).to.be.at.least(floor));
      const row = `| \`${stage}\` | \`${kernel}\` | ${figures.map((figure) => figure.toFixed(3)).join(' | ')} |`;
      expect(page().split('\n'), row).to.include(row);
    });
  }

  for (const [before, stage] of [
    ['legacy', 'fn-pointers'],
    ['request-sock', 'dss-in-cb'],
  ]) {
    it(`holds for each edge that ${stage} changes`, function () {
      needs(this, 'MPTCP_LAB_SHARED');
      const { folder, traces } = scored(stage);
      const { changed, wrong } = changedEdges(folder, scored(before, KERNELS[stage]).traces, traces);
      expect(changed).not.to.be.empty;
      expect(wrong).to.deep.equal([]);
    });
  }

  it("is scored as the recordings' own scorer does it", function () {
    needs(this, 'MPTCP_LAB_SHARED', 'python3');
    const { folder, traces, figures } = scored('legacy');
    const out = scratch();
    const files = Object.entries(traces).map(([name, trace]) => {
      writeFileSync(join(out, `${name}.jsonl`), [...trace.jsonLines()].join('\n'));
      return join(out, `${name}.jsonl`);
    });
    const { pooled, coverage } = JSON.parse(
      execFileSync('python3', [join(folder, '../score.py'), 'score', folder, ...files]),
    );
    const { precision, recall, order } = pooled;
    expect(figures).to.deep.equal({
      precision,
      recall,
      order,
      coverage: Number((coverage.product_has / coverage.real_tcp_functions).toFixed(3)),
    });
  });
});

describe("the origin of a function's name", () => {
  it("is the paper's or ours just where the real kernels lack it", function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const words = (file) => readFileSync(join(SHARED, file), 'utf8').split(/\s+/);
    const real = new Set([...['kernel/symbols.txt', 'kernel/edges.tsv'].flatMap(words), ...UNLISTED]);
    const all = new Set(STAGES.flatMap((stage) => functionsOf(kernelFor(stage, true))));
    expect([...all].filter((name) => !real.has(name))).to.have.members([...FROM_PAPER, ...OURS]);
  });

  it('is in the manual, if it is one of those', () => {
    for (const name of [...FROM_PAPER, ...OURS]) expect(page()).to.contain(`\`${name}\``);
  });
});
