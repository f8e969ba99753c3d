// What the editor's language service says, from the declarations that are packed into the page.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { Service } from '../../../packages/apps/web/src/editor/typescript/service.ts';
import { packedTypes } from '../../../packages/apps/web/src/node/bundle.ts';
import { ROOT } from '../../support/index.ts';

const LABS = join(ROOT, 'packages/lab/course/labs');

/** The first statement is on line 6, and the second on line 10. */
const patchWith = (
  sleeping,
  plain = '',
) => `import { type Blocking, copyTime, definePatch } from 'mptcp-lab/kernel';
declare function later(work: Blocking<unknown>): void;
export default definePatch({ name: 'mine', wraps: (k, prev) => ({
  *tcp_sendmsg(sk, msg, flags) {
    function* count() { yield 'one'; }
    ${sleeping}
    return yield* prev.tcp_sendmsg(sk, msg, flags);
  },
  tcp_set_state(sk, state) {
    ${plain}
  },
}) });`;

describe("the editor's types", () => {
  let service;
  before(async () => {
    const { packed } = await packedTypes();
    service = new Service();
    service.load(gunzipSync(Buffer.from(packed, 'base64')).toString());
  });
  const problemsIn = (text) =>
    service.problems({ 'patch.ts': text }, ['patch.ts']).map(({ line, message }) => `${line}: ${message}`);
  const placeIn = (text) => ({
    files: { 'patch.ts': text.replace('|', '') },
    file: 'patch.ts',
    position: text.indexOf('|'),
  });

  for (const lab of readdirSync(LABS))
    it(`find nothing wrong in the solution and the checks of ${lab}`, () => {
      const names = readdirSync(join(LABS, lab)).filter((name) => name.endsWith('.ts'));
      const files = Object.fromEntries(
        names.map((name) => [name, readFileSync(join(LABS, lab, name), 'utf8')]),
      );
      expect(service.problems({ ...files, 'patch.ts': files['solution.ts'] }, names)).to.deep.equal([]);
    });

  it("know a design's functions, texts and a worker's globals, and not Node or a page", () => {
    const text = `import type { Kernel } from 'mptcp-lab/kernel';
      import script from './script.pkt';
      console.log(new TextDecoder().decode(new TextEncoder().encode(script)), [1].toSorted());
      export type Known = Kernel['mptcp_write_xmit'];
      export type Unknown = Kernel['mptcp_write_xmitt'];
      process.exit(document.title);`;
    expect(problemsIn(text).map((problem) => problem[0])).to.deep.equal(['5', '6', '6']);
  });

  const FORGOTTEN = 'may sleep, and this call does not run it. Put yield* before the call.';
  for (const [statement, message] of [
    ['k.lock_sock(sk);', `lock_sock ${FORGOTTEN}`],
    ['void (msg && k.lock_sock(sk));', `lock_sock ${FORGOTTEN}`],
    ['if (prev.tcp_sendmsg(sk, msg, flags)) return 0;', `tcp_sendmsg ${FORGOTTEN}`],
    ['if (!k.tcp_sendmsg(sk, msg, flags)) return 0;', `tcp_sendmsg ${FORGOTTEN}`],
    ['const sent = k.tcp_sendmsg(sk, msg, flags); if (sent > 0) return sent;', `tcp_sendmsg ${FORGOTTEN}`],
    ['let sent = 0; sent += k.tcp_sendmsg(sk, msg, flags);', `tcp_sendmsg ${FORGOTTEN}`],
    ['console.log(k.tcp_sendmsg(sk, msg, flags));', `tcp_sendmsg ${FORGOTTEN}`],
    ['if (msg) return prev.tcp_sendmsg(sk, msg, flags);', `tcp_sendmsg ${FORGOTTEN}`],
    [
      '[sk].forEach((one) => k.lock_sock(one));',
      'lock_sock may sleep, and this call does not run it. It needs',
    ],
    ['yield k.lock_sock(sk);', 'Write yield* here, with the star.'],
    ['count();', 'count is a generator, and this call does not run it.'],
    ['copyTime(5);', 'write yield copyTime'],
  ])
    it(`report \`${statement}\` once, on its line`, () => {
      const problems = problemsIn(patchWith(statement));
      expect(problems).to.have.length(1);
      expect(problems[0]).to.match(/^6: /).and.contain(message);
    });

  for (const statement of ['k.lock_sock(sk);', 'return k.lock_sock(sk);', 'yield* k.lock_sock(sk);'])
    it(`say of \`${statement}\` that a plain function cannot sleep`, () => {
      const problems = problemsIn(patchWith('', statement));
      expect(problems).to.have.length(1);
      expect(problems[0]).to.match(/^10: .*only a generator can.*this function is none/i);
    });

  for (const [entry, message] of [
    ['tcp_sendmsg() { return 1; }', 'tcp_sendmsg may sleep, so it must be a generator'],
    ['*tcp_ack() { return true; }', 'tcp_ack never sleeps'],
    ['tcp_ack: () => 1', 'tcp_ack must be (sk: TcpSock, skb: SkBuff) => boolean'],
    ['tcp_akc() {}', 'no function tcp_akc. Did you mean tcp_ack?'],
  ])
    it(`blame \`${entry}\` on its own line, and not on that of wraps`, () => {
      const problems = problemsIn(`import { definePatch } from 'mptcp-lab/kernel';
        export default definePatch({ name: 'mine', wraps: (k, prev) => ({
          tcp_close: prev.tcp_close,
          ${entry},
        }) });`);
      expect(problems).to.have.length(1);
      expect(problems[0]).to.match(/^4: /).and.contain(message);
    });

  it('accept a generator that is run, or handed on', () => {
    const statements = `yield* (msg ? k.lock_sock(sk) : k.lock_sock(sk));
      yield copyTime(5);
      const work = k.lock_sock(sk); yield* work;
      const lock = () => k.lock_sock(sk); yield* lock();
      for (const one of [k.lock_sock(sk)]) yield* one;
      later(k.lock_sock(sk));
      k.lock_sock(sk).next();
      console.log(count(), [...count()]);`;
    expect(problemsIn(patchWith(statements))).to.deep.equal([]);
  });

  it('import a name into the import that is there, or with a new one, and never twice', () => {
    const imported = (text, wanted) => {
      const place = placeIn(text);
      const { from, insert } = service
        .suggestions(place)
        .find(({ name, edit }) => name === wanted && edit).edit;
      return text.slice(0, from) + insert + text.slice(from);
    };
    const text = "import { now } from 'mptcp-lab/kernel';\nse|";
    expect(imported(text, 'before')).to.equal("import { now, before } from 'mptcp-lab/kernel';\nse|");
    expect(imported('let a: S|', 'SchedulerOps')).to.equal(
      "import { type SchedulerOps } from 'mptcp-lab/kernel';\nlet a: S|",
    );
    expect(service.suggestions(placeIn(text)).filter(({ name }) => name === 'now')).to.have.length(1);
    expect(service.suggestions(placeIn(patchWith('sk.s|'))).filter(({ edit }) => edit)).to.deep.equal([]);
  });

  it('explain a kernel function by its comment, wherever it is named', () => {
    const { doc } = service.hover(placeIn(patchWith('yield* k.lock_s|ock(sk);')));
    expect(readFileSync(join(ROOT, 'packages/linux/kernel/src/sock/lock.ts'), 'utf8')).to.contain(
      doc.split('\n')[0],
    );
    expect(doc).to.have.length.above(20);
    expect(service.details(placeIn(patchWith('k.lo|')), { name: 'lock_sock' }).doc).to.equal(doc);
    expect(service.details(placeIn('s|'), { name: 'seqAdd', module: 'mptcp-lab/kernel' }).code).to.contain(
      'seqAdd',
    );
  });
});
