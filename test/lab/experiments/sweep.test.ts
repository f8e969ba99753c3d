import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, run } from '@lab/api';
import { inShard, planSweep, resultsOf, Rows } from '@lab/experiments';
import { mergeResults } from '@lab/experiments/merge';
import { resultsCsv } from '@lab/experiments/node';
import { plotSweep, svgText } from '@lab/experiments/plot';
import { withDefaults } from '@lab/input';
import { footprint } from '@lab/inspect';
import { builtinScenario, parseAxis, withSettings } from '@lab/scenario';
import { expect } from 'chai';
import { parseHTML } from 'linkedom';
import { seeds, shard } from '../../../packages/apps/cli/src/commands/sweep-options.ts';
import { describeSummary } from '../../../packages/apps/cli/src/reports/sweep.ts';
import { jsonText } from '../../../packages/apps/cli/src/terminal/json-text.ts';
import { showProgress } from '../../../packages/apps/cli/src/terminal/progress-bar.ts';
import { summarize } from '../../../packages/lab/experiments/src/sweeps/summary.ts';
import { cli, command } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/index.ts';

const limits = withDefaults();
const twoPaths = builtinScenario('two-paths');
const set = (settings, scenario = twoPaths) => withSettings(scenario, settings, limits);

const json = (results) => [...jsonText(results)].join('\n');
const fileOf = (file, text) => ({ file, pieces: [Buffer.from(text)] });

describe('--set', () => {
  it('splits values at commas, but not within brackets or quotes', () => {
    expect(parseAxis('a.b=1%, [4kB,8kB],"x,y",1%')).to.deep.equal({ 'a.b': ['1%', '[4kB,8kB]', '"x,y"'] });
  });

  it('reaches every name with *, and makes the maps on its way', () => {
    const host = { sysctl: { tcp_sack: false } };
    expect(set({ 'hosts.*.sysctl.tcp_sack': 'false' }).hosts).to.deep.equal({ client: host, server: host });
  });

  it('changes only what it names, also where a name has a dot or two links are one object', () => {
    const link = { between: ['client', 'server'] };
    const { links } = set(
      { 'links.802.11.loss': '1%' },
      { ...twoPaths, links: { '802.11': link, lte: link } },
    );
    expect(links).to.deep.equal({ '802.11': { ...link, loss: '1%' }, lte: { between: link.between } });
  });

  for (const [text, message] of Object.entries({
    'hosts.sever.stage=legacy': 'unknown host "sever"; did you mean "server"?',
    'links.wifi.los=1%': 'unknown key "los"; did you mean "loss"?',
    'links.wifi.delay=10': '--set links.wifi.delay=10: links.wifi.delay: 10 has no unit',
    'links.wifi.rate.most=1': 'links.wifi.rate is a single value',
    'links.wifi.between.2=client': 'is a list of 2, counted from 0, and has no item "2"',
    'events.*.at=1s': 'events has nothing for * to match',
    'links.wifi.loss=': 'expected values as in YAML',
    'links.wifi.loss=1%,,2%': 'expected values as in YAML',
    'links.wifi.loss': 'expected a path and a value',
    'seed=1,2': 'a sweep takes them from --seeds',
  })) {
    it(`refuses ${text}`, () => {
      const plan = () => planSweep(twoPaths, { stages: ['tcp'], seeds: [1], set: parseAxis(text) }, limits);
      expect(plan).to.throw(message);
    });
  }
});

describe('a sweep', () => {
  const grid = { stages: ['tcp', 'legacy'], set: { 'links.wifi.loss': ['0%', '1%'] }, seeds: [1, 2, 3] };
  const jobs = planSweep(twoPaths, grid, limits);
  const row = (values, job = jobs[0]) => ({ ...job, ok: true, error: null, values });
  const saved = (change, rows = []) =>
    resultsOf({ scenario: 's', fingerprint: 'f', ...grid, ...change }, new Rows(rows));

  it('takes a count of seeds, or a list with ranges', () => {
    expect([seeds('3'), seeds('7,2-4,3')]).to.deep.equal([
      [1, 2, 3],
      [7, 2, 3, 4],
    ]);
    for (const bad of ['0', '5-2', '1,', 'ten', '999999999']) expect(() => seeds(bad)).to.throw('--seeds: ');
  });

  it('gives each run to exactly one shard', () => {
    for (const count of [1, 5, 13]) {
      const parts = Array.from({ length: count }, (_, i) =>
        jobs.filter((job) => inShard(job, shard(`${i + 1}/${count}`))),
      );
      expect(parts.flat()).to.have.members(jobs).and.length(12);
    }
    for (const bad of ['0/2', '3/2', '2']) expect(() => shard(bad)).to.throw('--shard: ');
  });

  it("gives the mean and the sample's deviation of every number that a run has", () => {
    const [{ values }] = summarize([row({ x: 2, word: 'a' }), row({ x: 4, y: 0.1 }), row({ x: 9, y: null })]);
    expect(values).to.deep.equal({
      x: { n: 3, mean: 5, sd: Math.sqrt(13), min: 2, max: 9 },
      y: { n: 1, mean: 0.1, sd: null, min: 0.1, max: 0.1 },
    });
  });

  it('keeps as text what a spreadsheet would take for a formula', async () => {
    const job = { ...jobs[0], stage: '@a', set: { '*.x': '=SUM(1,2)' } };
    const csv = await resultsCsv(saved({ set: { '*.x': [] } }, [{ ...row({ v: '+1' }, job), error: '-x' }]));
    expect([...csv].slice(0, 2)).to.deep.equal([
      'row,stage,set.*.x,seed,ok,error,v',
      `run,'@a,"'=SUM(1,2)",1,true,'-x,'+1`,
    ]);
  });

  describe('with a goodput of 1, 2 and 6 Mbit/s on its three seeds', () => {
    const rows = jobs.map((job) => row({ goodput: [1e6, 2e6, 6e6][job.seed - 1] }, job));
    const draw = (results) =>
      plotSweep(results, ['goodput'], { document: parseHTML('<html></html>').document, title: '<b>' });

    it('prints it with its unit', () => {
      const [head, first] = describeSummary(saved({}, rows), ['goodput']);
      expect(head).to.match(/goodput \(Mbit\/s\)$/);
      expect(first).to.match(/ 3\.000 ± 2\.646$/);
    });

    it('plots its deviation and its range to one scale, for each stage and setting', () => {
      const svg = draw(saved({}, rows));
      const [ranges, deviations] = ['range', 'deviation'].map((label) =>
        Array.from(
          svg.querySelectorAll(`.${label} line`),
          (bar) => bar.getAttribute('y1') - bar.getAttribute('y2'),
        ),
      );
      expect(ranges).to.have.length(4);
      expect(deviations[0] / ranges[0]).to.be.closeTo((2 * Math.sqrt(7)) / 5, 0.001);
      for (const words of ['goodput (Mbit/s)', 'links.wifi.loss', '>legacy<', '>1%<', '&lt;b&gt;'])
        expect(svgText(svg)).to.contain(words);
    });

    it('is not plotted with more curves than can be told apart', () => {
      expect(() => draw(saved({ stages: [...'abcdefghi'] }, rows))).to.throw('there are 9 curves');
    });
  });

  it('shows its progress on a terminal', function () {
    if (process.env.TERM === 'dumb') this.skip();
    let shown = '';
    showProgress(2, { isTTY: true, write: (text) => (shown = text) }).advance(false);
    expect(shown).to.contain('[############............] 1/2 runs, 1 failed');
  });

  it('is not merged with another, or from a file that it did not write', () => {
    const merge = (text) => () => mergeResults([fileOf('a', json(saved())), fileOf('b', text)]);
    expect(merge(json(saved({ seeds: [1] })))).to.throw('they differ in seeds');
    expect(merge(json(saved({ fingerprint: 'g' })))).to.throw('they differ in scenario');
    expect(merge(json({ ...saved(), version: 2 }))).to.throw('b: this release reads version 1');
    expect(merge(json({ ...saved(), rows: [{}] }))).to.throw('b: rows.0.run is damaged');
    expect(merge(json(saved({ seeds: [] })))).to.throw('b: seeds is damaged');
    expect(merge(json(saved({}, [{ ...row({}), run: 13 }])))).to.throw(
      'b: it has a run 13, and its sweep has only 12',
    );
    expect(merge(json(saved()).slice(0, -1))).to.throw('b: expected the whole JSON of a sweep');
    expect(merge(json(saved()).repeat(2))).to.throw('b: expected the whole JSON of a sweep');
    expect(merge('row,stage')).to.throw('b: expected the whole JSON of a sweep');
  });
});

describe('merge', () => {
  function* endless(start, piece) {
    yield Buffer.from(start);
    for (const bytes = Buffer.from(piece.repeat(65536 / piece.length)); ;) yield bytes;
  }

  it('stops reading a file without an end', () => {
    for (const [start, piece, message] of [
      ['', '\0', 'expected the whole JSON of a sweep'],
      ['{', ' ', 'an item of over 32 MB'],
      ['{"summary":', '[', 'over 8 levels of nesting'],
      ['{"summary":[', '1,', 'over 400000 items'],
    ])
      expect(() => mergeResults([{ file: 'f', pieces: endless(start, piece) }])).to.throw(
        InputError,
        message,
      );
  });
});

describe('the command sweep', () => {
  const cwd = scratch();
  const words = (line) => cli(line.split(' '), { cwd });
  const text = (name) => readFileSync(join(cwd, name), 'utf8');

  it('gives the same in shards as on several cores, and the same as run', () => {
    const sweep = 'sweep connect --stage legacy --set links.wire.jitter=1ms,5ms --seeds 3';
    expect(words(`${sweep} --jobs 2 --out all.json`)).to.include({ status: 0, stderr: '' });
    words(`${sweep} --jobs 1 --shard 2/2 --out 2.json`);
    const all = JSON.parse(text('all.json'));
    writeFileSync(
      join(cwd, '1.json'),
      Buffer.from(
        `\uFEFF${json(resultsOf(all, new Rows(all.rows.filter((row) => row.run % 2 === 1))))}`,
        'utf16le',
      ),
    );
    expect(words('merge 2.json 1.json --json')).to.include({ status: 0, stdout: text('all.json') });
    const shard = text('1.json');
    expect(words('merge -o 1.json 2.json').stderr).to.contain(
      'it has runs of this sweep that the other files lack',
    );
    expect(text('1.json')).to.equal(shard);
    const twice = mergeResults([2, 2].map((i) => fileOf('', text(`${i}.json`))));
    expect([twice.complete, twice.rows.size]).to.deep.equal([false, 3]);

    const alone = run(set({ 'links.wire.jitter': '5ms' }, builtinScenario('connect')), {
      stage: 'legacy',
      seed: 3,
    });
    expect(all.rows[5].values).to.include({
      'fingerprints.wire': alone.fingerprints.wire,
      goodput: alone.goodput,
      'flows.echo.seconds': alone.flows.echo.seconds,
    });
  });

  it('refuses a bad value before any run, and leaves an earlier result alone', () => {
    const folder = scratch();
    writeFileSync(join(folder, 'old.csv'), 'precious');
    const { status, stderr } = cli('sweep connect --set links.wire.loss=1%,200% -o old.csv'.split(' '), {
      cwd: folder,
    });
    expect([status, readdirSync(folder), readFileSync(join(folder, 'old.csv'), 'utf8')]).to.deep.equal([
      2,
      ['old.csv'],
      'precious',
    ]);
    expect(stderr).to.contain('--set links.wire.loss=200%: links.wire.loss: expected at most');
  });

  /** A patch that acts at each `connect`, by the run's seed. */
  function patch(name, body) {
    const source = `import { definePatch } from 'mptcp-lab/kernel';
      export default definePatch({ name: '${name}', wraps: (k, prev) => ({
        tcp_connect(sk) { const { seed } = sk.net.world; ${body}; return prev.tcp_connect(sk); },
      }) });`;
    writeFileSync(join(cwd, `${name}.ts`), source);
    return `--patch ${name}.ts`;
  }

  it("compares the manual's scheduler with a built-in one, and names the kernel that each ran on", () => {
    const manual = readFileSync(join(ROOT, 'docs/experiments.md'), 'utf8');
    writeFileSync(join(cwd, 'roomiest.ts'), /^\/\/ roomiest\.ts[^`]*/m.exec(manual)[0]);
    const axis =
      'hosts.*.sysctl.mptcp_scheduler=default,roomiest --set flows.download.reply=10kB --set flows.download.repeat=5';
    const { rows, units } = JSON.parse(
      words(`sweep two-paths --patch roomiest.ts --set ${axis} --json`).stdout,
    );
    expect(rows.map(({ stage }) => stage)).to.deep.equal(['refactored+roomiest', 'refactored+roomiest']);
    const [builtIn, own] = rows.map(({ values }) => values['fingerprints.wire']);
    expect(builtIn).to.equal(
      run(set({ 'flows.download.reply': '10kB', 'flows.download.repeat': '5' }), { trace: false })
        .fingerprints.wire,
    );
    expect(own).not.to.equal(builtIn);
    expect(units).to.include({ goodput: 'bit/s', 'flows.download.latency': 's', 'links.wifi.bytes': 'B' });
  });

  it('adds the footprint on request, and keeps its results if a measure is misspelt', () => {
    const { status, stderr } = words(
      'sweep connect --footprint -o f.json --measure socketClones --plot f.svg',
    );
    expect([status, readdirSync(cwd).includes('f.svg')]).to.deep.equal([2, false]);
    expect(stderr).to.contain('footprint.socketClones');
    const { lockAcquisitions, testingFunctions } = footprint(builtinScenario('connect'), 'refactored');
    expect(JSON.parse(text('f.json')).rows[0].values).to.include({
      'footprint.lockAcquisitions': lockAcquisitions,
      'footprint.testingFunctions': testingFunctions.length,
    });
  });

  it('makes a row of a run that fails, throws or ends its process', () => {
    const flag = patch(
      'bad',
      `if (seed === 1) process.exit(9); if (seed === 2) throw new Error('oops'); if (seed === 3) sk.net.devices[0].transmit = () => {}`,
    );
    const { status, stdout } = words(`sweep connect --seeds 4 --jobs 1 --json ${flag}`);
    expect([status, ...JSON.parse(stdout).rows.map((row) => row.error)]).to.deep.equal([
      1,
      'its process ended with status 9',
      'bad.ts:3: oops',
      'flow echo: ETIMEDOUT',
      null,
    ]);
  });

  it('keeps the finished rows on Ctrl-C, and does not wait for a run that hangs', async function () {
    if (process.platform === 'win32') this.skip();
    const flag = patch('hang', `if (seed === 3) { console.error('hanging'); for (;;); }`);
    const [node, main] = command();
    const args = `sweep connect --seeds 9 --jobs 1 --out part.csv ${flag}`.split(' ');
    const child = spawn(node, [main, ...args], { cwd, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
    await once(child.stderr, 'data');
    process.kill(-child.pid, 'SIGINT');
    expect(await once(child, 'close')).to.deep.equal([130, null]);
    expect(text('part.csv').match(/^run,.*?,\d+/gm)).to.deep.equal([
      'run,refactored+hang,1',
      'run,refactored+hang,2',
    ]);
  });

  it('leaves no worker behind when it is killed, even one that hangs', async function () {
    if (process.platform === 'win32') this.skip();
    const flag = patch(
      'stuck',
      `console.error(process.pid); for (const end = Date.now() + 30_000; Date.now() < end;);`,
    );
    const [node, main] = command();
    const child = spawn(node, [main, ...`sweep connect ${flag}`.split(' ')], {
      cwd,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    await once(child.stderr, 'data');
    const killed = Date.now();
    child.kill('SIGKILL');
    // The worker holds the pipe open for as long as it lives.
    await once(child, 'close');
    expect(Date.now() - killed).to.be.below(5000);
  });
});
