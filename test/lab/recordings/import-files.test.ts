import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { InputError, run } from '@lab/api';
import { importTrace, shareNames } from '@lab/recordings';
import { Alignment, diffTraces } from '@lab/trace';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { needs, scratch, SHARED } from '../../support/index.ts';
import { imported, POSTED, posted } from './posted.ts';

const HEADER = '{"type":"header","format":"mptcp-lab-trace","version":1}';
const call = (id, parent, fn, task = 'p') =>
  JSON.stringify({ type: 'call', id, parent, fn, host: 'h', context: 'process', task, t: 0 });

function* endless(item, ...first) {
  yield* first;
  for (let n = 0; ; n++) yield item(n);
}

describe('importing gzip', () => {
  const text = posted('irq');

  it('unpacks bytes, whole or in pieces', () => {
    const packed = gzipSync(text);
    for (const source of [packed, [...packed].map((byte) => Uint8Array.of(byte))])
      expect(imported(source)).to.include({ tree: imported(text).tree, isCutShort: false });
  });

  it('gives what a file has that is cut short, and says so', () => {
    expect(imported(gzipSync(text).subarray(0, -8))).to.include({
      tree: imported(text).tree,
      isCutShort: true,
    });
  });

  it('understands every line of every recording, and finds every call', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const folder = join(SHARED, 'recordings');
    const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ftrace.txt.gz'));
    expect(names).to.not.be.empty;
    for (const name of names) {
      const packed = readFileSync(join(folder, name));
      const { trace, skipped, guesses } = importTrace(packed);
      expect([skipped.count, guesses], name).to.deep.equal([0, []]);
      const text = gunzipSync(packed).toString();
      const [calls, parts] = [/\(\)( \{|;)/g, /\.(part\.\d+|cold)[.\w]*\(/g].map(
        (it) => text.match(it)?.length ?? 0,
      );
      expect(trace.count('call'), name).to.be.within(calls - parts, calls);
    }
  });
});

describe("a real kernel's names beside ours", () => {
  const ours = importTrace([
    HEADER,
    call(0, null, 'sys_sendto'),
    call(1, 0, 'lock_sock'),
    call(2, 0, 'tcp_transmit_skb'),
  ]).trace;
  const old = importTrace('SyS_sendto() {\n  lock_sock_nested();\n  tcp_transmit_skb.isra.3();\n}').trace;
  const recent = importTrace(
    '__x64_sys_sendto() {\n  __sys_sendto() {\n    lock_sock_nested();\n    __tcp_transmit_skb();\n  }\n}',
  ).trace;

  it('pair in a diff, also under a filter in either spelling', () => {
    for (const real of [old, recent]) {
      expect(diffTraces(real, ours).equal).to.equal(true);
      for (const name of ['lock_sock', 'lock_sock_nested']) {
        const [a, b] = shareNames([real, ours]).map((trace) => trace.filter({ subtree: [name] }));
        expect([a.length, b.length, diffTraces(a, b).equal]).to.deep.equal([1, 1, true]);
      }
    }
  });

  it("pair in the workbench's rows", () => {
    const alignment = new Alignment([old, ours], false);
    expect([0, 1, 2].map((row) => alignment.kindOf(row))).to.deep.equal(['same', 'same', 'same']);
  });

  it('stay as they are in the trace, and between two real kernels', () => {
    expect(old.calls('SyS_sendto > lock_sock_nested')).to.have.length(1);
    expect(diffTraces(old, recent).equal).to.equal(false);
  });

  it('pair a recording with a run', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const { trace } = importTrace(readFileSync(join(SHARED, 'recordings/linux-3.18/tcp.ftrace.txt.gz')));
    const { rows } = diffTraces(trace, run('connect', { stage: 'tcp' }).trace, { fold: false });
    const same = rows.filter(({ kind }) => kind === 'same').map(({ left }) => left.text);
    expect(same).to.include.members(['sys_socket()', 'sys_connect()', 'lock_sock()']);
  });
});

describe("the importer's limits", () => {
  const zeros = new Uint8Array(1 << 16);
  const blanks = gzipSync('\n'.repeat(1 << 20));
  const refusals = {
    'endless junk': [() => endless(() => 'y'), '--limit filler=N'],
    'endless blank lines': [() => endless(() => '', 'a();'), '--limit filler=N'],
    'endless closing braces': [() => endless(() => '}'), '--limit filler=N'],
    'endless closing braces after a call': [() => endless(() => '} /* b_c */', 'a() {'), '--limit filler=N'],
    'endless joined braces': [() => endless(() => '} '.repeat(999)), '--limit filler=N'],
    'endless cuts': [() => endless(() => '[...]', 'a() {'), '--limit filler=N'],
    'endless headings': [() => endless(() => '#'.repeat(5000)), '--limit filler=N'],
    'endless junk after a header': [() => endless(() => '{"type"}', HEADER), '--limit filler=N'],
    'junk with a call now and then': [() => endless((n) => (n % 100 ? '?' : 'a();')), '--limit filler=N'],
    'a gzip bomb': [() => endless(() => blanks), '--limit filler=N'],
    'endless padding after a gzip': [() => endless(() => zeros, gzipSync('a();')), 'unpack to only 4'],
    'endless zeros': [() => endless(() => zeros), 'not a text file'],
    'endless tasks': [() => endless((n) => `0) t-${n + 1} | a();`), 'number of tasks'],
    'endless tasks in JSON': [() => endless((n) => call(n, null, 'a', `t${n}`), HEADER), 'number of tasks'],
    'endless names': [() => endless((n) => `/* ${n} */`), 'different names and texts'],
    'endless opening braces': [() => endless(() => 'a() {'), 'nested more than 400'],
    'ever deeper indentation': [() => endless((n) => `${' '.repeat(n % 500)}a() {`), 'nested more than 400'],
    'an endless backtrace': [() => endless(() => ' => a'), 'nested more than 400'],
    'ever deeper JSON': [
      () => endless((n) => call(n, n ? n - 1 : null, 'a'), HEADER),
      'nested more than 400',
    ],
  };
  for (const [name, [source, why]] of Object.entries(refusals))
    it(`refuse ${name}`, () => {
      expect(() => importTrace(source(), { limits: { filler: 5000 } })).to.throw(InputError, why);
    });

  it('let a long trace have more filler than the limit, between its calls', () => {
    expect(importTrace('a() {\n\n}\n\n'.repeat(100), { limits: { filler: 10 } }).trace.length).to.equal(100);
  });

  it('show the first lines when nothing is understood, without their control characters', () => {
    expect(() => importTrace('Dear reader,\n\n\x1b]0;x\x07\x9b!')).to.throw(
      InputError,
      'not understood:\n  line 1: "Dear reader,"\n  line 3: "\\u001b]0;x\\u0007\\u009b!"',
    );
  });
});

describe('the commands on posted traces', () => {
  it('read gzip, and say on standard error what they guessed', () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'a.gz'), gzipSync(posted('collapsed')));
    const { stdout, stderr, status } = cli(
      ['diff', 'a.gz', join(POSTED, 'irq.txt'), '--context', 'process', '--exit-code'],
      { cwd },
    );
    expect(stdout).to.contain('make the same calls');
    expect(stderr).to.match(/^mptcp-lab: note: a\.gz: .* from the braces alone\n$/);
    expect(status).to.equal(0);
  });
});
