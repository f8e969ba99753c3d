// What the handouts, the answers and the instructor's page say is what the product does.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { recording, recordings, run } from '@lab/api';
import { findStage } from '@lab/emulator';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { parseLink } from '../../../packages/apps/web/src/page/link.ts';
import { ROOT } from '../../support/index.ts';
import { folderOf, inOneProcess, LABS, textOf, versions } from './support.ts';

const PAGE = readFileSync(join(ROOT, 'docs/course.md'), 'utf8');
const TABS = ['objects', 'queues', 'packets', 'source', 'plots', 'outcome', 'footprint', 'scenario'];

const isRecording = (name) => recordings().some((one) => one.name === name);

const blocksOf = (text, language) =>
  [...text.matchAll(/^( *)```(\w+)\n([^]*?)^ *```/gm)]
    .filter((match) => match[2] === language)
    .map(([, indent, , block]) => block.replace(new RegExp(`^${indent}`, 'gm'), ''));

/** The arguments of a line of shell, up to a comment, a pipe or a redirection. */
function wordsOf(line) {
  const words = line.replace(/^(\$ )?(npx )?mptcp-lab /, '').match(/(?:'[^']*'|"[^"]*"|\S)+/g);
  const end = words.findIndex((word) => /^[#|>]/.test(word));
  return words.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/(['"])(.*?)\1/g, '$2'));
}

/** Each has a command, and the parts of its output if they are shown. `lab` and `ui` have tests of their own. */
function claimsOf(lab) {
  const commands = blocksOf(textOf(lab, 'handout.md'), 'sh')
    .flatMap((block) => block.replace(/\\\n/g, '').split('\n'))
    .filter((line) => /^npx mptcp-lab (?!lab |ui\b)/.test(line))
    .map((line) => ({ line, parts: [] }));
  const outputs = blocksOf(textOf(lab, 'answers.md'), 'console').map((block) => {
    const [line, ...rest] = block.split('\n');
    return { line, parts: rest.join('\n').split('[...]\n') };
  });
  return [...commands, ...outputs].map((claim) => ({ ...claim, lab, args: wordsOf(claim.line) }));
}

/** Only a run with an unfinished patch, a script of packetdrill's, or a diff that is asked to, may end with 1. */
function faultOf({ args, parts }, { status, stdout, stderr }) {
  const mayFail = ['--patch', 'drill', '--exit-code'].some((word) => args.includes(word)) || parts.length > 0;
  if (status > (mayFail ? 1 : 0) || stdout + stderr === '') return `status ${status}: ${stderr}`;
  const missing = parts.find((part) => !(stdout + stderr).includes(part));
  return missing === undefined ? null : `it does not print:\n${missing}`;
}

/** Runs each command once, beside this version of its lab's patch, and returns the claims that do not hold. */
function unmet(claims, version) {
  if (claims.length === 0) return [];
  const folders = new Map(
    LABS.map((lab) => [
      lab,
      folderOf(lab, { 'patch.ts': versions(lab)[version], 'solution.ts': versions(lab).solution }),
    ]),
  );
  const keyOf = ({ lab, args }) => JSON.stringify({ args, cwd: folders.get(lab) });
  const keys = [...new Set(claims.map(keyOf))];
  const results = inOneProcess(keys.map((key) => JSON.parse(key)));
  return claims
    .map((claim) => ({ ...claim, fault: faultOf(claim, results[keys.indexOf(keyOf(claim))]) }))
    .filter(({ fault }) => fault);
}

describe('the handouts and their answers', () => {
  let faults;
  before(() => {
    const left = unmet(LABS.flatMap(claimsOf), 'starter');
    // An answer may show what a finished patch does.
    const mayBeSolved = ({ args, parts }) => args.includes('patch.ts') && parts.length > 0;
    faults = [...left.filter((claim) => !mayBeSolved(claim)), ...unmet(left.filter(mayBeSolved), 'solution')];
  });

  for (const lab of LABS) {
    it(`of ${lab.name} have commands that work, and print what is shown`, () => {
      expect(claimsOf(lab).filter(({ parts }) => parts.length === 0)).to.have.length.above(3);
      expect(claimsOf(lab).filter(({ parts }) => parts.length > 0)).not.to.be.empty;
      const own = faults.filter((claim) => claim.lab === lab).map(({ line, fault }) => `${line}\n${fault}`);
      expect(own.length, own.join('\n')).to.equal(0);
    });
  }
});

describe('the course', () => {
  it("has its labs in order on the instructor's page", () => {
    const rows = [...PAGE.matchAll(/^\| (\d+) \| `([\w-]+)` \|/gm)].map(([, number, name]) => [
      Number(number),
      name,
    ]);
    expect(rows).to.deep.equal(LABS.map(({ number, name }) => [number, name]));
  });

  it('links to calls that happen, in stages and tabs that exist', () => {
    const texts = [PAGE, ...LABS.map((lab) => textOf(lab, 'handout.md'))];
    const fragments = texts.flatMap((text) => text.match(/#v=[^\s`)]+/g) ?? []);
    expect(fragments).to.have.length.above(10);
    const traces = {};
    for (const fragment of fragments) {
      const { link, problems } = parseLink(fragment);
      const { scenario = 'connect', left = 'legacy', right = 'refactored', tab = TABS[0], at } = link;
      expect(problems, fragment).to.deep.equal([]);
      expect(tab, fragment).to.be.oneOf(TABS);
      const situation = isRecording(scenario) ? recording(scenario).scenario : builtinScenario(scenario);
      [left, right].filter((side) => !isRecording(side)).forEach(findStage);
      if (!at) continue;
      const stage = [left, right][at.side];
      const trace = (traces[`${scenario} ${stage}`] ??= run(situation, { stage }).trace);
      expect(trace.calls(at.fn).length, fragment).to.be.above(0);
    }
  });
});
