// `show`: a function as one body, a stage as a patch, and every name that either of them calls.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findStage, kernelFor, stageBefore } from '@lab/emulator';
import {
  bodyOf,
  catalogueOf,
  footprint,
  listFunction,
  lookUp,
  sourceFinder,
  stagePatch,
  structureOf,
} from '@lab/inspect';
import { builtinScenario } from '@lab/scenario';
import { expect } from 'chai';
import { cli, kernelSources } from '../../support/cli.ts';
import { scratch, STAGES } from '../../support/index.ts';

let sources, helpers, find;
const load = () => {
  [sources, helpers] = [kernelSources(), kernelSources('helpers')];
  find = sourceFinder(sources);
};
const partsIn = (stage, name) => listFunction(name, kernelFor(stage, true), undefined, find).parts;
const bodyIn = (stage, name) => bodyOf(name, partsIn(stage, name));
/** Most functions are made of the same parts in most stages. */
const isFirst = (seen, parts) => seen.size < seen.add(parts.map(({ unit, name }) => unit + name).join()).size;
const textOf = (lines) => lines.map(({ text }) => text).join('\n');
const designOf = (body, code) => body.find(({ text }) => text.includes(code)).design;

describe('a function as one body', () => {
  before(load);

  it("has legacy's test inside tcp_write_xmit, and is Linux's own again on ops-tables", () => {
    const invaded = bodyIn('legacy', 'tcp_write_xmit');
    expect(designOf(invaded, 'is_meta_sk(sk)')).to.equal('inline-tests');
    expect(textOf(invaded)).to.match(/tcp_write_xmit\(sk[^]*is_meta_sk[^]*tcp_transmit_skb/);
    expect(textOf(invaded)).not.to.include('prev.');
    const clean = bodyIn('tcp', 'tcp_write_xmit');
    expect(invaded.filter(({ upstream }) => upstream)).to.deep.equal(clean);
    expect(bodyIn('ops-tables', 'tcp_write_xmit')).to.deep.equal(clean);
  });

  it('gives a design only those lines of a new body that the old one lacked', () => {
    const body = bodyIn('legacy', 'tcp_v4_rcv');
    expect(designOf(body, 'bh_lock_sock(meta_sk)')).to.equal('meta-queues');
    expect(designOf(body, 'tcp_v4_send_reset')).to.equal('tcp');
  });

  it('writes a call through a pointer where it is made', () => {
    const body = bodyIn('ops-tables', '__tcp_push_pending_frames');
    expect(designOf(body, 'sk.ops.write_xmit(sk')).to.equal('ops-tables');
    expect(textOf(body)).not.to.include('k.tcp_write_xmit(');
    expect(textOf(bodyIn('ops-tables', 'tcp_push_one'))).not.to.include('k.tcp_write_xmit(');
  });

  it('loses no statement of any part, on any stage', () => {
    const seen = new Set();
    for (const stage of [...STAGES, 'upstream']) {
      for (const name of catalogueOf(kernelFor(stage, true), sources, []).functions) {
        const parts = partsIn(stage, name);
        if (!isFirst(seen, parts)) continue;
        const body = bodyOf(name, parts);
        const shown = new Set(body.flatMap(({ text, file, line }) => [text.trim(), `${file}:${line}`]));
        const lost = parts.flatMap(({ text, file, line, name: entry }) =>
          text
            .split('\n')
            .filter((code, i) => !shown.has(code.trim()) && !shown.has(`${file}:${line + i}`))
            .filter((code) => code.endsWith(';') && !code.includes(`prev.${entry}(`)),
        );
        expect(lost, `${name} in ${stage}`).to.deep.equal([]);
      }
    }
  });

  describe('under a wrapper', () => {
    const part = (design, change, statements) => {
      const text = ['f(sk) {', ...statements.map((code) => `  ${code}`), '}'].join('\n');
      return { name: 'f', design, change, text, file: design, line: 1 };
    };
    const woven = (inner, outer) =>
      bodyOf('f', [part('old', 'adds', inner), part('new', 'wraps', outer)])
        .slice(1, -1)
        .map(({ depth, text }) => '>'.repeat(depth) + text.trim())
        .join(' ');

    it('stands in place of the call where that means the same', () => {
      expect(woven(['b();'], ['a();', 'prev.f(sk);', 'c();'])).to.equal('a(); b(); c();');
      expect(woven(['return b();'], ['a();', 'return prev.f(sk);'])).to.equal('a(); return b();');
    });

    it('is nested beneath the call where it would not', () => {
      expect(woven(['return;'], ['prev.f(sk);', 'c();'])).to.equal('prev.f(sk); >return; c();');
      expect(woven(['b();'], ['prev.f(sk.meta);'])).to.equal('prev.f(sk.meta); >b();');
      expect(woven(['b();'], ['if (a)', 'prev.f(sk);'])).to.equal('if (a) prev.f(sk); >b();');
      expect(woven(['b(x);'], ['const x = 1;', 'prev.f(sk);'])).to.equal('const x = 1; prev.f(sk); >b(x);');
    });

    it('is set apart if the wrapper only speaks of it', () => {
      expect(woven(['b();'], ['// prev.f(sk);'])).to.match(/does not call prev\.f.* >b\(\);/);
    });
  });
});

describe('a stage as a patch', () => {
  before(load);
  const patchOf = (stage) =>
    stagePatch(kernelFor(stageBefore(findStage(stage)).name, true), kernelFor(stage, true), {
      sources,
      helpers,
      find,
    });
  const signed = (files, sign) =>
    textOf(
      files.flatMap(({ items }) => items.flatMap(({ lines }) => lines.filter((line) => line.sign === sign))),
    );

  it("takes new-recv's lines out of the file of tcp_v4_rcv", () => {
    const rcv = patchOf('new-recv').filter(({ file }) => file.endsWith('tcp/src/input/rcv.ts'));
    expect(signed(rcv, '-')).to.include('bh_lock_sock(meta_sk)');
    expect(signed(rcv, '+')).to.include('bh_lock_sock(sk)');
  });

  it('has the fields, tables and helpers that come and go', () => {
    const files = patchOf('ops-tables');
    expect(signed(files, '-')).to.include('  write_xmit;');
    expect(signed(files, '+')).to.include('  ops;').and.include('write_xmit: mptcp_write_xmit,');
    expect(signed(patchOf('dss-in-cb'), '-')).to.include('function carryDss(');
  });

  it('opens with words and with the counts of the footprint, and has a diffstat that adds up', () => {
    const { stdout } = cli(['show', 'fn-pointers']);
    const [was, is] = ['legacy', 'fn-pointers'].map((stage) => footprint(builtinScenario('connect'), stage));
    expect(stdout).to.match(/^fn-pointers: .*\n\nBefore: /);
    expect(stdout).to.match(new RegExp(`fewer tests .* ${was.plainTcpTests} → ${is.plainTcpTests}\n`));
    const [added, removed] = [/^\+(?!\+\+)/gm, /^-(?!--)/gm].map((sign) => stdout.match(sign).length);
    expect(stdout).to.include(`changed, ${added} insertions(+), ${removed} deletions(-)`);
  });
});

describe('show', () => {
  before(load);

  it('knows every name that its own output calls', () => {
    const builtIn = [
      globalThis,
      Object,
      Math,
      Number,
      String,
      Array,
      BigInt,
      JSON,
      Reflect,
      Map,
      Set,
      Uint8Array,
    ]
      .concat([
        DataView,
        RegExp,
        Function,
        Object.getPrototypeOf(Uint8Array),
        Object.getPrototypeOf(function* () {}).prototype,
      ])
      .flatMap((holder) => [holder, holder.prototype ?? {}].flatMap(Object.getOwnPropertyNames));
    const language = new Set([
      ...builtIn,
      ...'if for while switch catch return super import function'.split(' '),
    ]);
    const callsIn = (text) => {
      const code = text
        .replace(/\/\*[^]*?\*\/|\/\/.*|'[^'\n]*'|"[^"\n]*"/g, '')
        .replace(/`[^`]*`/g, (template) => String(template.match(/\$\{[^}]*\}/g)));
      const isLocal = (name) =>
        new RegExp(`(const|let) ${name}\\b|[(,{]\\s*${name}\\??(:|[,)].*=>|( =.*)?[ ,].*\\} =)`).test(code);
      return [...code.matchAll(/(\.?)\b([A-Za-z_]\w*)(?:\?\.)?\(/g)].flatMap(([, dot, name]) =>
        language.has(name) || (!dot && isLocal(name)) ? [] : name,
      );
    };

    const [unknown, followed, read] = [new Set(), new Set(), new Set()];
    for (const stage of [...STAGES, 'upstream']) {
      // It has helpers of its own, some with the same names.
      if (stage === 'upstream')
        for (const name of followed)
          if (helpers.some((one) => one.name === name && one.file.includes('/upstream/')))
            followed.delete(name);
      const k = kernelFor(stage, true);
      const { functions, structures } = catalogueOf(k, sources, helpers);
      const names = new Set([...functions, ...structures]);
      for (const name of names) {
        // A helper is the same in every stage.
        if (followed.has(name)) continue;
        let found;
        try {
          found = lookUp(name, k, { sources, helpers, patches: [] });
        } catch (error) {
          // Code that a stage links and never runs may call what only other stages have, and show names those.
          if (!error.message.endsWith('choose one with --stage')) unknown.add(error.message);
          continue;
        }
        if (found.kind === 'helper') followed.add(name);
        const texts = {
          function: () => (isFirst(read, partsIn(stage, name)) ? [textOf(bodyIn(stage, name))] : []),
          structure: () => [structureOf(found.name, k.image.library ?? k, sources).source.text],
          helper: () => found.helpers.map(({ text }) => text),
          table: () => [],
          // An msk has a getter with the name of its stage.
          stage: () => [],
        }[found.kind]();
        for (const text of texts.filter((one) => !read.has(one))) {
          read.add(text);
          for (const callee of callsIn(text)) names.add(callee);
        }
      }
    }
    expect([...unknown]).to.deep.equal([]);
    expect([...followed]).to.include.members([
      'kfree_skb',
      'wait_event',
      'seqAdd',
      'queue_tail',
      'write_xmit',
    ]);
  });

  it('lists what there is, and prints a helper with its place', () => {
    const list = JSON.parse(cli(['show', '--json']).stdout);
    expect(list.stages).to.deep.equal(STAGES);
    expect(list.functions).to.include('tcp_v4_rcv');
    expect(list.helpers).to.include('wait_event');
    expect(cli(['show', 'kfree_skb']).stdout).to.match(/skbuff\.ts:\d+\n[^]*function kfree_skb\(/);
  });

  it("puts a user's patch into the body, shows it as a stage, and knows its helpers", () => {
    const cwd = scratch();
    writeFileSync(
      join(cwd, 'mine.ts'),
      `import { definePatch } from 'mptcp-lab/kernel';
const isSmall = (skb) => skb.len < 1000;
export default definePatch({
  name: 'mine',
  wraps: (k, prev) => ({
    tcp_prequeue(sk, skb) {
      if (isSmall(skb)) return false;
      return prev.tcp_prequeue(sk, skb);
    },
  }),
});
`,
    );
    const show = (name) => cli(['show', name, '--patch', 'mine.ts'], { cwd }).stdout;
    expect(show('tcp_prequeue')).to.match(/^tcp +\d+ +tcp_prequeue\(.*\nmine +7 +if \(isSmall.*\ntcp /m);
    expect(show('legacy')).to.match(
      /^legacy\+mine: [^]* 1 file changed, 1 insertion\(\+\), 0 del[^]*^\+ +if \(isSmall/m,
    );
    expect(show('isSmall')).to.include('mine.ts:2\n   2  const isSmall');
  });
});
