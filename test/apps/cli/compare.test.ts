import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stages } from '@lab/api';
import { footprint, FOOTPRINT_ROWS, REAL_FOOTPRINTS } from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import {
  footprintCsv,
  footprintMarkdown,
  footprintText,
} from '../../../packages/apps/cli/src/reports/footprint.ts';
import { cli } from '../../support/cli.ts';
import { needs, scratch, SHARED } from '../../support/index.ts';

describe('compare', () => {
  let series;
  const of = (...names) => names.map((name) => series.find(({ stage }) => stage === name));
  before(() => (series = stages().map(({ name }) => footprint(builtinScenario('connect'), name))));

  it('opens with a row for each refactoring, which falls further there than at any other', () => {
    const refactorings = stages().flatMap(({ name, concern }) => (concern ? name : []));
    const rows = FOOTPRINT_ROWS.slice(0, refactorings.length);
    expect(rows.map(({ pointOf }) => pointOf)).to.deep.equal(refactorings);
    for (const { value, pointOf } of rows) {
      const falls = of('legacy', ...refactorings)
        .map(value)
        .map((now, index, all) => all[index - 1] - now)
        .slice(1);
      expect(Math.max(...falls), pointOf).to.be.above(0);
      expect(refactorings[falls.indexOf(Math.max(...falls))]).to.equal(pointOf);
    }
  });

  it('counts as many copies of skbs wherever the DSS is kept', () => {
    const [before, after] = of('request-sock', 'dss-in-cb');
    expect(before.skbCopies).to.equal(after.skbCopies).and.above(0);
  });

  it('gives the change from the stage before, in text and in Markdown', () => {
    const pair = of('dss-in-cb', 'early-alloc');
    expect(footprintText(pair).join('\n')).to.match(/^socket clones +3 +1 +\(-2\)$/m);
    expect(footprintText(series).join('\n')).to.match(/^socket clones +\. +\+2( +\.){4} +-2 /m);
    expect(footprintMarkdown(pair)).to.include('| socket clones | 3 | 1 (-2) |');
  });

  it('writes CSV to a file of that name, with a fall as a number', () => {
    const file = join(scratch(), 'footprint.csv');
    expect(cli(['compare', 'connect', 'dss-in-cb', 'early-alloc', '-o', file]).status).to.equal(0);
    const [head, ...rows] = readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    const column = (name) => rows.map((row) => row[head.indexOf(name)]);
    expect(['stage', 'socketClones', 'socketClones.change'].map(column)).to.deep.equal([
      ['dss-in-cb', 'early-alloc'],
      ['3', '1'],
      ['', '-2'],
    ]);
  });

  it("keeps a stage's name as text", async () => {
    const odd = [{ ...series[0], stage: '-a|<b>' }];
    expect((await footprintCsv(odd))[1]).to.match(/^'-a/);
    expect(footprintMarkdown(odd)[0]).to.equal('| measure | -a&#124;&#60;b&#62; |');
  });

  it("quotes the real kernels' figures as their functions add up", function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const mentions = readFileSync(join(SHARED, 'recordings/linux-6.1/mentions.tsv'), 'utf8')
      .split('\n')
      .map((line) => line.split('\t'))
      .filter(([, file, name]) => /\btcp(_input|_ipv4|_output)?\.c$/.test(file) && name);
    for (const { kernel, functions, lines } of REAL_FOOTPRINTS) {
      const own = mentions.filter(([version]) => kernel.endsWith(version));
      expect(own.filter(([, , name]) => /^\w+$/.test(name))).to.have.length(functions);
      expect(own.reduce((sum, row) => sum + Number(row[3]), 0)).to.equal(lines);
    }
  });
});
