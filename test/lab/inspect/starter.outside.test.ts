import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, stages } from '@lab/api';
import { holderOf, kernelFor, partsOf } from '@lab/emulator';
import { sources } from '@lab/inspect/sources';
import { expect } from 'chai';
import { LESSONS } from '../../support/builtins.ts';
import { cli } from '../../support/cli.ts';
import { onEach, ROOT, scratch } from '../../support/index.ts';
import { load, recordOf, startersOf, withoutStage } from './starters.ts';

const STAGES = stages({ all: true }).map(({ name }) => name);

/** STARTER_SCENARIOS=all takes each stage through all the lessons. Otherwise the stages share them out. */
const scenariosFor = (stage) =>
  LESSONS.filter(
    (_, i) => process.env.STARTER_SCENARIOS === 'all' || i % STAGES.length === STAGES.indexOf(stage),
  );

describe('the patches that start from a function', () => {
  it('all pass the compiler, with no import or copy that they do not use', function () {
    this.timeout(180_000);
    const folder = scratch();
    const texts = new Map(
      STAGES.flatMap((stage) =>
        [...startersOf(stage, sources)].map(([fn, text]) => [withoutStage(text), `${stage}.${fn}.ts`]),
      ),
    );
    expect(texts.size).to.be.above(1000);
    for (const [text, file] of texts) writeFileSync(join(folder, file), text);
    const compilerOptions = {
      noUnusedLocals: true,
      lib: ['es2023'],
      typeRoots: [join(ROOT, 'node_modules/@types')],
      paths: { 'mptcp-lab/*': [join(ROOT, 'packages/apps/api/src/*.ts')] },
    };
    const config = { extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['*.ts'] };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    const { stdout, status } = spawnSync(process.execPath, [tsc, '-p', folder], { encoding: 'utf8' });
    expect({ stdout, status }).to.deep.equal({ stdout: '', status: 0 });
  });

  onEach(STAGES, 'together make up the whole kernel, and change no event and no packet', (stage) => {
    const starters = [...startersOf(stage, sources)];
    const patch = starters.map(([, text], i) => load(withoutStage(text), { name: `p${i}` }));
    const k = kernelFor([stage, ...patch.map(({ name }) => name)].join('+'), true);
    const left = starters
      .flatMap(([fn]) => partsOf(holderOf(k, fn), fn))
      .filter(({ change, design }) => change !== 'callSites' && !/^p\d+$/.test(design));
    expect(left.map(({ name, design }) => `${name} of ${design}`)).to.deep.equal([]);

    for (const scenario of scenariosFor(stage)) {
      const [base, patched] = [{ stage }, { stage, patch }].map((options) =>
        recordOf(run(scenario, options)),
      );
      const at = base.events.findIndex((event, i) => event !== patched.events[i]);
      expect(patched.events[at], scenario).to.equal(base.events[at]);
      expect({ ...patched, events: patched.events.length }, scenario).to.deep.equal({
        ...base,
        events: base.events.length,
      });
    }
  });

  it('are printed by show --as-patch, and taken by --patch', () => {
    const cwd = scratch();
    const lab = (line) => cli(line.split(' '), { cwd });
    const { stdout } = lab('show tcp_write_xmit --stage legacy --as-patch');
    expect(stdout).to.equal(startersOf('legacy', sources).get('tcp_write_xmit'));
    writeFileSync(join(cwd, 'patch.ts'), stdout);
    expect(lab('diff connect legacy legacy --patch patch.ts').stdout).to.contain('make the same calls');
    const { parts } = JSON.parse(lab('show tcp_write_xmit --patch patch.ts --json').stdout);
    for (const { text, line } of parts) {
      const there = stdout.split('\n').slice(line - 1, line - 1 + text.split('\n').length);
      expect(there.join(' ').replace(/\s+/g, ' ').trim()).to.equal(text.replace(/\s+/g, ' '));
    }
    expect(new Set(parts.map(({ line }) => line)).size).to.equal(parts.length);
    expect(lab('show tcp_prot --as-patch')).to.include({
      status: 2,
      stderr: 'mptcp-lab: --as-patch needs a function or a step, and tcp_prot is a table\n',
    });
  });
});
