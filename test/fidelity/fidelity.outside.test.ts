import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, scenarios } from '@lab/api';
import { functionsOf, kernelFor } from '@lab/emulator';
import { expect } from 'chai';
import { FROM_PAPER, OURS } from '../../packages/lab/inspect/src/source/origins.ts';
import { needs, ROOT, SHARED, STAGES } from '../support/index.ts';
import { readSources, score } from './score.ts';

const page = () => readFileSync(join(ROOT, 'docs/fidelity.md'), 'utf8');

describe('fidelity to the real source', () => {
  it('is what the manual says, and reaches its targets', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    function* traces() {
      for (const { name } of scenarios()) yield run(name, { stage: 'legacy' }).trace;
    }
    const scores = score(traces(), readSources(SHARED));
    for (const [name, value] of Object.entries(scores))
      expect(page()).to.contain(`| ${name} | ${value.toFixed(3)} |`);
    expect(scores.names).to.be.at.least(0.95);
    expect(scores.precision).to.be.at.least(0.85);
    expect(scores.recall).to.be.at.least(0.6);
  });

  it("marks as the paper's or ours just the functions that the sources lack", function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const { names } = readSources(SHARED);
    const all = new Set(STAGES.flatMap((stage) => functionsOf(kernelFor(stage, true))));
    expect([...all].filter((name) => !names.has(name))).to.have.members([...FROM_PAPER, ...OURS]);
  });

  it('lists those functions in the manual', () => {
    for (const name of [...FROM_PAPER, ...OURS]) expect(page()).to.contain(`\`${name}\``);
  });
});
