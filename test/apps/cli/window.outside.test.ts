import { join } from 'node:path';
import { run } from '@lab/api';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { scratch } from '../../support/index.ts';

describe('--from and --until', () => {
  const window = ['--from', '50ms', '--until', '55ms'];

  it('give `trace` that window, under a limit that the whole trace is over', () => {
    const filtered = run('queues').trace.filter({ from: 0.05, until: 0.055 });
    const limit = ['--limit', `trace=${filtered.length + 100}`];
    const { stdout, status } = cli(['trace', 'queues', '--json', ...window, ...limit]);
    expect(status).to.equal(0);
    expect(stdout.trimEnd().split('\n')).to.deep.equal([...filtered.jsonLines()]);
    expect(cli(['trace', 'queues', ...limit]).stderr).to.contain('over the limit');
  });

  it('give `diff` of two stages what they give it of their saved traces', () => {
    const stages = ['legacy', 'refactored'];
    const files = stages.map((stage) => join(scratch(), `${stage}.jsonl`));
    stages.forEach((stage, side) => cli(['trace', 'queues', '--stage', stage, '--json', '-o', files[side]]));
    const [ofRuns, ofFiles] = [['queues', ...stages, '--limit', 'trace=2000'], files].map((args) =>
      JSON.parse(cli(['diff', ...args, '--stat', '--json', ...window]).stdout),
    );
    expect(ofRuns.changes).not.to.be.empty;
    expect([ofRuns.totals, ofRuns.changes]).to.deep.equal([ofFiles.totals, ofFiles.changes]);
  });

  it('refuse a time without a unit, and a window that ends before it starts', () => {
    const [bare, backwards] = [
      ['--from', '2'],
      ['--from', '2s', '--until', '1s'],
    ].map((args) => cli(['trace', 'connect', ...args]));
    expect([bare.status, backwards.status]).to.deep.equal([2, 2]);
    expect(bare.stderr).to.contain('--from: "2" has no unit');
    expect(backwards.stderr).to.contain('--until: expected a time after 2s');
  });
});
