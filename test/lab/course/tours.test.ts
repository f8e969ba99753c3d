// The tour format, its claims and its handout. tours.outside.test.ts runs every built-in stop.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkTours, handoutHtml, handoutMarkdown, isTour, parseTour } from '@lab/course';
import { builtinTourFiles, builtinTours } from '@lab/course/node';
import { stages } from '@lab/emulator';
import { builtinText } from '@lab/scenario';
import { expect } from 'chai';
import { parseHTML } from 'linkedom';
import { cli } from '../../support/cli.ts';
import { ROOT, scratch } from '../../support/index.ts';
import { LABS } from './support.ts';

const OPTIONS = { page: 'lab.html', answers: true };
const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');

/** Its one stop begins on line 4, and `lines` on line 7. */
const written = (...lines) =>
  [
    'version: 1',
    'title: Mine',
    'stops:',
    '  - title: One',
    '    text: Look.',
    '    event: socket clone host:client',
  ]
    .concat(lines.map((line) => `    ${line}`))
    .join('\n');

describe('the built-in tours', () => {
  let tours;
  before(() => (tours = builtinTours()));

  it('have five to ten stops, each with claims and two or three sentences', () => {
    for (const { name, stops, labs } of tours) {
      expect(stops.length, name).to.be.within(5, 10);
      expect(
        LABS.map((lab) => lab.name),
        name,
      ).to.include.members(labs);
      for (const { title, text, claims } of stops) {
        expect(Object.keys(claims), title).to.not.deep.equal([]);
        expect(text.match(/[.?](?= |$)/g).length, title).to.be.within(2, 3);
      }
    }
  });

  it("cover the paper's figures, its listing and every stage", () => {
    const parts = tours.map(({ part }) => part).join();
    for (const part of ['Figure 1', 'Figure 2', 'Figure 3', 'Figure 4', 'Listing 1'])
      expect(parts).to.contain(part);
    const shown = tours.flatMap(({ stops }) => stops.map((stop) => stop.stages[stop.side]));
    expect(shown).to.include.members(stages().map(({ name }) => name));
  });

  it('are the lecture of the manual; `tour handout --out docs/lecture.md` writes it anew', () => {
    expect(page('lecture.md')).to.equal(handoutMarkdown(tours, OPTIONS));
    const rows = tours.map(({ name, title, part, minutes, labs }) =>
      [`[${title}](lab.html#v=1&tour=${name})`, part, minutes, labs.map((lab) => `\`${lab}\``).join(', ')]
        .map((cell) => `| ${cell}`.trim())
        .join(' '),
    );
    expect(page('course.md')).to.contain(`---|\n${rows.join(' |\n')} |\n\n`);
  });

  it('are told from scenarios', () => {
    expect(builtinTourFiles().filter(({ text }) => !isTour(text))).to.deep.equal([]);
    expect(isTour(builtinText('connect'))).to.equal(false);
  });
});

describe('a mistake in a tour', () => {
  const MISTAKES = [
    [written('tabb: queues'), 'mine.yaml:7: stops[0].tabb: unknown key "tabb"; did you mean "tab"?'],
    [written('left: legcy'), /^mine.yaml:7: .*did you mean "legacy"/],
    [written('scenario: queue'), /^mine.yaml:7: .*did you mean "queues"/],
    [written('question: Why?'), /^mine.yaml:7: .*a question needs an answer/],
    [written('filter: hots:client'), /^mine.yaml:7: .*did you mean "host"/],
    [written('open: skb'), /^mine.yaml:7: .*this needs the tab queues/],
    [written('beside: 120'), /^mine.yaml:7: .*expected first, 2nd/],
    [written('claims: { count: 0 }'), /^mine.yaml:7: .*a count needs a measure/],
    [written('claims:', '  other: { role: meta }'), /^mine.yaml:8: .*name one with "beside"/],
    [written().replace('    text: Look.\n', ''), 'mine.yaml:4: stops[0].text: this key is required'],
    [written().replace('version: 1', 'version: 2\nnovelty: 1'), /^mine.yaml:1: .*needs a newer mptcp-lab/],
    [`${written()}\nscenarios:\n  own: |\n    hosts: { a: {} }\n    lnks: {}`, /^mine.yaml:10: .*"links"/],
    ['version: 1\ntitle: Mine\nstops: []', /^mine.yaml:3: .*expected 1 to 100 stops/],
  ];
  it('is reported with its line and its cause', () => {
    for (const [text, message] of MISTAKES)
      expect(() => parseTour(text, 'mine.yaml'), text).to.throw(message);
  });
});

describe('checking a tour', () => {
  const UNTRUE = [
    ['claims: { stack: sys_socket >> sk_alloc }', /stack: .* but the event is in .* > sk_clone_lock$/],
    ['claims: { role: meta }', /role: expected "meta", found "tcp"/],
    ['claims: { context: process }', /context: expected "process", found "softirq"/],
    ['claims: { socks: [meta, master] }', /socks: .* found "tcp, tcp"/],
    ['claims: { values: { tcp sk_prot: mptcp_prot } }', /found "tcp_prot"/],
    ['claims: { values: { tcp snd_wnd: 1 } }', /tcp snd_wnd: expected "1", found "\d\d+"/],
    ['claims: { values: { meta state: CLOSE } }', /client has no meta at this event/],
    ['claims: { values: { tcp baklog: 0 } }', /did you mean "backlog"/],
    ['claims: { has: fallback }', /has: found no such event/],
    ['claims: { lacks: sk_clone_lok }', /lacks: .*did you mean "sk_clone_lock"/],
    ['claims: { other: { lacks: mptcp_v4_connect } }', /^on refactored, lacks: .* does happen/],
    ['side: right', /^on refactored, event: found no such event/],
    ['beside: sys_socket host:client', /^on refactored, tab: client has no socket at this event/],
    ['host: nobody', /unknown host "nobody"/],
    ['filter: host:server', /filter: it hides the event/],
    ['tab: packets\n    open: packet', /the event names no packet/],
    ['tab: footprint\n    measure: socketClones\n    claims: { count: 0 }', /count: expected "0"/],
  ];
  it('passes a true stop, and names each kind of untrue claim', () => {
    const texts = [written('claims: { role: tcp }'), ...UNTRUE.map(([line]) => written(line))];
    const [sound, ...verdicts] = checkTours(texts.map((text) => parseTour(text, 'mine.yaml')));
    expect(sound).to.deep.include({ tour: 'mine', stop: 1, line: 4, ok: true, problems: [] });
    verdicts.forEach(({ ok, problems }, index) => {
      expect(ok, UNTRUE[index][0]).to.equal(false);
      expect(problems.join('\n')).to.match(UNTRUE[index][1]);
    });
  });

  it('gives the status 0, 1 or 2 in the command', () => {
    const cwd = scratch();
    const results = [written(), written('claims: { role: meta }'), written('tabb: 1')].map((text) => {
      writeFileSync(join(cwd, 'mine.yaml'), text);
      return cli(['tour', 'check', 'mine.yaml'], { cwd });
    });
    expect(results.map(({ status }) => status)).to.deep.equal([0, 1, 2]);
    expect(results[1].stdout).to.contain('mine.yaml:4: on legacy, role: expected "meta"');
  });
});

describe('a handout', () => {
  const MARKUP = '# <img src=x> [a](b) *c* `<b>`';
  const tour = () =>
    parseTour(written(`question: '${MARKUP}'`, 'answer: Because.', 'note: Slowly.'), 'mine.yaml');

  it("keeps a tour's text as text", () => {
    const { document } = parseHTML(handoutHtml([tour()], OPTIONS));
    expect(document.querySelector('.question').textContent).to.contain(MARKUP.replaceAll('`', ''));
    expect(document.querySelector('img')).to.equal(null);
    expect(handoutMarkdown([tour()], OPTIONS)).to.contain('\\# \\<img src=x\\> \\[a\\](b) \\*c\\* `<b>`');
  });

  it('leaves out answers and notes on request', () => {
    for (const write of [handoutHtml, handoutMarkdown]) {
      expect(write([tour()], OPTIONS)).to.match(/Because[^]*Slowly/);
      expect(write([tour()], { ...OPTIONS, answers: false })).to.not.match(/Because|Slowly/);
    }
  });
});
