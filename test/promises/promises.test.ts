// The two promises: what was written against a release keeps working, and what a release stored keeps opening.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as library from '@lab/api';
import * as plugin from '@lab/api/chai';
import * as kernel from '@lab/api/kernel';
import { expect, use } from 'chai';
import { parseLink } from '../../packages/apps/web/src/page/link.ts';
import { cli, command } from '../support/cli.ts';
import { expectOk, scratch } from '../support/index.ts';
import { runProgram } from '../support/programs.ts';
import { RELEASES } from './releases.ts';
import { exportsOf, flagsOf, jsonKeysOf, kernelsOf, missingFrom, namesOf } from './survey.ts';

use(plugin.callPaths);

const { importTrace, parseScenario, run } = library;

function expectKept(promised, today) {
  expect(Object.keys(promised)).not.to.be.empty;
  expect(missingFrom((holder, name) => today[holder]?.includes(name), promised)).to.deep.equal([]);
}

for (const { name, folder } of RELEASES) {
  const text = (file) => readFileSync(join(folder, file), 'utf8');
  const json = (file) => JSON.parse(text(file));

  describe(`a program written against release ${name}`, () => {
    const surface = json('surface.json');

    it('finds every export, with its value', () => {
      const modules = { 'mptcp-lab': library, 'mptcp-lab/chai': plugin, 'mptcp-lab/kernel': kernel };
      expectKept(surface.exports, exportsOf(modules));
    });

    it('finds every stage and built-in scenario', () => expectKept(surface.names, namesOf(library)));

    it('meets just the stages of its day, if it loops over them', () => {
      const released = surface.names.stages.split(' ').filter((stage) => stage !== 'refactored');
      const [visited, printed] = [[], (line) => JSON.parse(cli([...line.split(' '), '--json']).stdout)];
      plugin.forEachStage((stage) => visited.push(stage));
      expect(visited).to.deep.equal(released);
      for (const list of [library.stages(), printed('stages')])
        expect(list.map((stage) => stage.name)).to.deep.equal(released);
      expect(printed('compare connect').map(({ stage }) => stage)).to.deep.equal(released);
    });

    it('finds every command and flag', async () => expectKept(surface.flags, await flagsOf(command())));

    it('finds every JSON key, with its type', async () => {
      const lines = text('json-commands.txt').trim().split('\n');
      expectKept(surface.json, await jsonKeysOf(command(), lines, folder));
    });

    it('finds every table entry and field, on each stage that had it', () =>
      expectKept(surface.kernels, kernelsOf(library, kernel)));

    for (const [page, code] of Object.entries(json('programs.json')))
      it(`still works: the example of ${page}`, () => runProgram(code));

    it('changes nothing, if it is a patch that passes on only the arguments that it knows', () => {
      const patch = kernel.definePatch({
        name: 'released-parameters',
        wraps: (_k, prev) => ({
          tcp_v4_init_sequence: () => prev.tcp_v4_init_sequence(),
          tcp_push: (sk) => prev.tcp_push(sk),
          inet_csk_reset_xmit_timer: (sk, what) => prev.inet_csk_reset_xmit_timer(sk, what),
          tcp_select_initial_window: (sk) => prev.tcp_select_initial_window(sk),
          mptcp_sub_close: (sub_sk) => prev.mptcp_sub_close(sub_sk),
          *sleepUnlocked(sk, event) {
            yield* prev.sleepUnlocked(sk, event);
          },
        }),
      });
      for (const stage of ['legacy', 'refactored'])
        expect(run('two-paths', { stage, patch, trace: false })).to.have.sameWireAs(
          run('two-paths', { stage, trace: false }),
        );
    });

    it('still links and runs, if it is a patch', async () => {
      const { default: patch } = await runProgram(text('patch.ts'), 'ts');
      const result = run('connect', { patch });
      expectOk(result);
      expect(result).to.have.callPath('tcp_ack > note_cwnd');
      expect(result).to.have.callPath('everything_get_subflow');
    });
  });

  describe(`what was stored with release ${name}`, () => {
    const lines = gunzipSync(readFileSync(join(folder, 'trace.jsonl.gz'))).toString();

    it('opens, if it is a scenario', () => {
      for (const [file, scenario] of Object.entries(json('scenarios.json')))
        expect(parseScenario(scenario, { file }).description).to.be.a('string');
      const result = run(parseScenario(text('everything.yaml')));
      expectOk(result);
      expect(result.flows.fetch.replied).to.equal(104_858);
      expect(result.expectations).to.have.length.above(15);
    });

    it('opens with every event and key, if it is a trace', () => {
      const { trace, skipped } = importTrace(lines);
      const stored = lines.trim().split('\n').slice(1);
      expect(skipped.count).to.equal(0);
      expect(trace).to.have.length(stored.length);
      [...trace].forEach((event, index) => expect(event).to.deep.include(JSON.parse(stored[index])));
    });

    it('still matches the trace that it was taken of, if it is a snapshot', () => {
      const copy = join(scratch(), 'client.snapshot');
      writeFileSync(copy, text('client.snapshot'));
      const { trace } = importTrace(lines);
      expect(trace.on('server')).not.to.have.traceSnapshot(copy);
      expect(trace.on('client')).to.have.traceSnapshot(copy);
      expect(readFileSync(copy, 'utf8')).to.equal(text('client.snapshot'));
    });

    it('merges into the same table, if it is a sweep', () => {
      const out = join(scratch(), 'merged.csv');
      expect(cli(['merge', 'shard-1.json', 'shard-2.json', '-o', out], { cwd: folder }).status).to.equal(0);
      expect(readFileSync(out, 'utf8')).to.equal(text('merged.csv'));
    });

    it('names the same view, if it is a link', () => {
      const views = json('views.json');
      json('links.json').forEach((hash, index) =>
        expect(parseLink(hash)).to.deep.equal({ link: views[index], problems: [] }),
      );
    });

    it("is checked, if it is a lab's folder", () => {
      const [grade] = JSON.parse(cli(['lab', 'check', 'lab', '--json'], { cwd: folder }).stdout);
      expect(grade).to.include({ lab: 'sockets', error: null, ok: true });
    });
  });
}
