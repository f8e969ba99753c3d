import { closeSync, openSync, readFileSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

describe('a sweep whose JSON is several times the heap', () => {
  it('is read and written row by row', function () {
    this.timeout(120_000);
    const cwd = scratch();
    const {
      rows: [row],
      ...head
    } = JSON.parse(cli(['sweep', 'connect', '--json']).stdout);
    for (let link = 0; link < 300; link++) row.values[`links.number-${link}.packets`] = link + 0.125;
    const seeds = Array.from({ length: 10_000 }, (_, index) => index + 1);
    const fd = openSync(join(cwd, 'in.json'), 'w');
    writeSync(fd, `${JSON.stringify({ ...head, seeds }).slice(0, -1)},"rows":[`);
    for (const seed of seeds)
      writeSync(fd, (seed > 1 ? ',' : '') + JSON.stringify({ ...row, run: seed, seed }));
    writeSync(fd, ']}');
    closeSync(fd);

    const env = { NODE_OPTIONS: '--max-old-space-size=64' };
    expect(cli(['merge', 'in.json', '-o', 'out.json'], { cwd, env })).to.include({ status: 0, stderr: '' });
    expect(statSync(join(cwd, 'out.json')).size).to.be.above(130e6);
    const { summary, rows } = JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'));
    expect(summary[0].values['links.number-7.packets']).to.include({ n: 10_000, mean: 7.125 });
    expect(rows.at(-1)).to.deep.equal({ ...row, run: 10_000, seed: 10_000 });
  });
});
