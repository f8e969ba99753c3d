import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, run } from '@lab/api';
import { importTrace } from '@lab/recordings';
import { diffTraces, formatGraph } from '@lab/trace';
import { expect } from 'chai';
import { cli } from '../../support/cli.ts';
import { needs, scratch, SHARED } from '../../support/index.ts';

const sample = (name) => readFileSync(join(SHARED, 'ftrace', name), 'utf8');
const jsonOf = (trace) => [...trace.jsonLines()];
const banner = (cpu, from, to) => ` ${'-'.repeat(42)}\n ${cpu})  ${from}  =>  ${to}\n ${'-'.repeat(42)}\n`;

/** Each call with the calls around it, from lines that must all be understood. */
function stacks(lines, describe = (call, path) => path) {
  const { trace, skipped } = importTrace(lines);
  expect(skipped).to.deep.equal({ count: 0, first: [] });
  const paths = new Map();
  return trace.calls().map((call) => {
    paths.set(call.id, call.parent === null ? call.fn : `${paths.get(call.parent)}>${call.fn}`);
    return describe(call, paths.get(call.id));
  });
}
const withTask = (call, path) => `${call.task} ${path}`;

describe('importing ftrace', () => {
  const columns = {
    'the default columns': (duration) => ` 1) ${duration}|  `,
    'no duration': () => ' 1) ',
    'no CPU': (duration) => `${duration}|  `,
    'no columns': () => '',
    'the task but no duration': () => ' 1)  Web Con-12   | ',
    'every column': (duration) => `  360.774522 |   1)  kworker/1:0-12  |  d..1. | ${duration}|  `,
    'relative time': (duration) => `       12 us |   1)    bash-1507   |  dN.1 | ${duration}|  `,
    "an older kernel's flags": (duration) => ` 1)  d..1${duration}|  `,
    "trace-cmd's columns": (duration) =>
      `  a-b-352 [001] ..... 64.866362123: funcgraph_entry:  ${duration}|  `,
    "trace-cmd's latency columns": (duration) =>
      `  curl-352   1d..1. 64.866362: funcgraph_entry:  ${duration}|  `,
  };
  for (const [name, lead] of Object.entries(columns)) {
    it(`reads a graph with ${name}`, () => {
      const none = ' '.repeat(14);
      const lines = [
        `${lead(none)}a() {`,
        `${lead('# 1952.404 us ')}  b.isra.0();`,
        `${lead(none)}  /* x-1 | y */`,
        `${lead('$ 3594274 us  ')}}`,
        `${lead('  0.541 us    ')}c();`,
      ];
      expect(stacks(lines)).to.deep.equal(['a', 'a>b', 'c']);
      expect(importTrace(lines).trace.events('mark')[0]).to.include({ text: 'x-1 | y', parent: 0 });
    });
  }

  it('reads return values, return addresses, arguments, modules and overruns', () => {
    const text = `
 0)               |  a(sk=0xffff8880, f=(null)) { /* <-caller+0x1c/0x90 */
 0)   0.571 us    |    b(); /* = -16 */
 0)   0.571 us    |    c [nf_conntrack](n=1); /* ret=0x0 */
 0)               |    d() {
 0)   1.000 us    |    } /* ret=0x1 */
 (Overruns: 0)
 0)   7.143 us    |  } /* a = -16 */`;
    expect(stacks(text, (call, path) => `${path} ${call.duration}`)).to.deep.equal([
      'a 7143',
      'a>b 571',
      'a>c 571',
      'a>d 1000',
    ]);
  });

  it('takes a function that the compiler has split for one call', () => {
    expect(stacks('a() {\n  a.part.0() {\n    b.part.0();\n  }\n  a();\n}')).to.deep.equal([
      'a',
      'a>b',
      'a>a',
    ]);
  });

  it('tells interrupts and timers from the task that they run on', () => {
    const text = `
 0)               |  a() {
 0)   ==========> |
 0)   1.000 us    |    irq();
 0)   <========== |
 0)               |    handle_softirqs() {
 0)   1.000 us    |      call_timer_fn();
 0)   1.000 us    |      b();
 0)   3.000 us    |    }
 0)   1.000 us    |    c();`;
    expect(stacks(text, (call) => call.context).join(' ')).to.equal(
      'process softirq softirq timer softirq process',
    );
  });

  it('keeps calls with a task that sleeps and wakes on another CPU, which banners name only later', () => {
    const text = [
      ' 0) a() {',
      ' 1) b() {',
      ' 1)   c();',
      banner(1, 'two-2', 'one-1'),
      ' 1)   d();',
      ' 1) } /* a */',
      banner(0, 'one-1', 'two-2'),
      ' 0)   e();',
    ];
    expect(stacks(text, withTask)).to.deep.equal([
      'one-1 a',
      'two-2 b',
      'two-2 b>c',
      'one-1 a>d',
      'two-2 b>e',
    ]);
  });

  it('knows a task on a CPU without banners by the call that it returns from', () => {
    const text = [
      ' 0) a() {',
      ' 0)   schedule() {',
      banner(0, 'one-1', '<idle>-0'),
      ' 1)   } /* schedule */',
      ' 1)   b();',
    ];
    expect(stacks(text, withTask).at(-1)).to.equal('one-1 a>b');
  });

  it('keeps the idle tasks of two CPUs apart', () => {
    const text = [' 0) <idle>-0 | a() {', ' 1) <idle>-0 | b() {', ' 0) <idle>-0 |   c();'];
    expect(stacks(text).at(-1)).to.equal('a>c');
  });

  it('invents no caller across lost events, and marks a return without a call', () => {
    const text = ' 0) a() {\nCPU:0 [LOST 12 EVENTS]\n 0)   b();\n 0) } /* c */';
    const { trace, gaps } = importTrace(text);
    expect([stacks(text), gaps]).to.deep.equal([['a', 'b'], 1]);
    expect(trace.events('mark').map((mark) => mark.text)).to.deep.equal([
      'CPU:0 [LOST 12 EVENTS]',
      'return from c, whose call is not in the trace',
    ]);
  });

  it('nests a flat trace by its callers, also across one that was not traced', () => {
    const lines = ['a <-entry', 'b <-a', 'c <-untraced', 'd <-a', 'e <-entry'].map(
      (call) => `  curl-7  [000] ..... 5.000001: ${call}`,
    );
    expect(stacks(lines)).to.deep.equal(['a', 'a>b', 'a>c', 'a>d', 'e']);
    expect(
      stacks(['net_rx_action <-x', 'b <-y', 'c <-b', 'd <-net_rx_action'], (call) => call.context),
    ).to.deep.equal(Array(4).fill('softirq'));
  });

  it('counts the lines that it does not understand, and quotes the first', () => {
    const { skipped, lines, trace } = importTrace(` 0) a() {\n${'what?\n'.repeat(7)} 0)   b();\n 0)   c(`);
    expect([lines, skipped.count, skipped.first.length, trace.calls('a > b').length]).to.deep.equal([
      10, 8, 5, 1,
    ]);
    expect(skipped.first[0]).to.deep.equal({ line: 2, text: 'what?' });
  });

  it('takes text, bytes in any pieces, UTF-16 and CRLF alike', () => {
    const text = '\uFEFF 0) a() {\r\n 0)   /* é */\r\n 0) }\r\n';
    const pieces = [...Buffer.from(text)].map((byte) => Uint8Array.of(byte));
    for (const source of [Buffer.from(text), pieces, Buffer.from(text, 'utf16le'), text.split('\n')])
      expect(jsonOf(importTrace(source).trace)).to.deep.equal(jsonOf(importTrace(text).trace));
  });

  it('knows the functions of the file and of the stages, and no others', () => {
    const { trace } = importTrace('nf_hook_slow();');
    expect([trace.calls('nf_*').length, trace.calls('tcp_prequeue').length]).to.deep.equal([1, 0]);
    expect(() => trace.calls('nf_hook_slwo')).to.throw(InputError, 'did you mean "nf_hook_slow"?');
    expect(() => trace.calls('tcp_prequeu')).to.throw(InputError, 'did you mean "tcp_prequeue"?');
    expect(() => trace.on('client')).to.throw(InputError, 'expected one of linux');
  });

  it('says why it refuses an input', () => {
    const refusals = [
      ['', 'it is empty'],
      ['Dear reader', 'found no trace in it'],
      ['traces/tcp.txt', "expected a file's content"],
      ['# tracer: nop\n#\n', 'echo function_graph > current_tracer'],
      ['# tracer: function_graph\n', 'was tracing_on set'],
      [Buffer.from('\x17\x08Dtracing6\0'), 'trace-cmd report'],
      [Uint8Array.of(0x1f, 0x8b, 8), 'gzip'],
      [new Uint8Array(9), 'not a text file'],
      ['x'.repeat(2e6), 'a line is over'],
      ['{"hosts":{}}', 'not the header'],
      ['{"type":"header","format":"mptcp-lab-trace","version":2}', 'version 2'],
      [undefined, 'expected text, bytes'],
      ['a();\nb();\nc();', '--limit trace=N'],
    ];
    for (const [source, why] of refusals)
      expect(() => importTrace(source, { file: 'f', limits: { trace: 2 } }))
        .to.throw(InputError, why)
        .with.property('message')
        .that.matches(/^f: /);
  });

  it('understands every line of the samples, finds every call, and saves them without loss', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    for (const name of readdirSync(join(SHARED, 'ftrace')).filter((file) => file.endsWith('.txt'))) {
      const text = sample(name);
      const { trace, skipped, format } = importTrace(text);
      expect(format, name).to.equal(/function|trace-cmd/.exec(name)?.[0] ?? 'function_graph');
      expect(skipped.count, name).to.equal(0);
      const calls = text.match(/\(\)( \{|;)| <-/g).length;
      expect(trace.count('call'), name).to.be.within(
        calls - (text.match(/\.part\.\d+\(/g)?.length ?? 0),
        calls,
      );
      expect(trace.calls('__sys_connect >> tcp_connect'), name).to.not.be.empty;
      expect(trace.calls('__sys_* >> *sys_sendto'), name).to.be.empty;
      const again = importTrace(trace.jsonLines()).trace;
      expect(jsonOf(again).join(), name).to.equal(jsonOf(trace).join());
      expect([...formatGraph(again)].join(), name).to.equal([...formatGraph(trace)].join());
    }
  });

  it('finds the same system calls in two recordings by different tools', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    const [a, b] = ['tcp.default.txt', 'tcp.trace-cmd.txt'].map((name) =>
      importTrace(sample(name)).trace.filter({ context: 'process', subtree: ['__sys_*'] }),
    );
    expect(diffTraces(a, b).equal).to.equal(true);
  });
});

describe('importing JSON Lines', () => {
  it('gives back the same events, graph and calls, filtered or not', () => {
    const { trace } = run('connect');
    for (const part of [trace, trace.filter({ host: 'server', only: ['tcp_*'] })]) {
      const again = importTrace(part.jsonLines());
      expect(again).to.deep.include({ format: 'jsonl', skipped: { count: 0, first: [] } });
      expect(jsonOf(again.trace)).to.deep.equal(jsonOf(part));
      expect([...formatGraph(again.trace)].join().replace(/ +/g, ' ')).to.equal(
        [...formatGraph(part)].join().replace(/ +/g, ' '),
      );
      expect(diffTraces(again.trace, part).equal).to.equal(true);
    }
  });

  const header = '{"type":"header","format":"mptcp-lab-trace","version":1}';
  const call = (id, parent, fn) =>
    JSON.stringify({ type: 'call', id, parent, fn, host: 'h', context: 'process', task: 'p', t: 0 });

  it('keeps far-apart ids, and skips lines that are no events', () => {
    const { trace, skipped } = importTrace([
      header,
      call(3, null, 'a'),
      'null',
      call(2, null, 'late'),
      call(9, 9, 'own'),
      call(9, 3, 7),
      call(20_000, 3, 'b'),
      '{"type":"ca',
    ]);
    expect(trace.calls('a > b').map(({ id }) => id)).to.deep.equal([20_000]);
    expect([trace.length, ...skipped.first.map(({ line }) => line)]).to.deep.equal([2, 3, 4, 5, 6, 8]);
  });

  it('keeps two tasks of one name apart', () => {
    const mixed = importTrace([header, call(0, null, 'a'), call(1, null, 'b'), call(2, 0, 'c')]);
    const inTurn = importTrace([header, call(0, null, 'a'), call(1, 0, 'c'), call(2, null, 'b')]);
    expect(diffTraces(mixed.trace, inTurn.trace).equal).to.equal(true);
  });
});

describe('the commands on trace files', () => {
  const cwd = scratch();
  const write = (name, task, inner) =>
    writeFileSync(join(cwd, name), ` 0) ${task} | a() {\n 0) ${task} |   ${inner}();\n 0) ${task} | }\n?\n`);
  before(() => {
    write('one.txt', 'curl-1', 'b');
    write('two.txt', 'wget-2', 'c');
  });

  it('import prints the graph, and on standard error what it skipped', () => {
    const { stdout, stderr, status } = cli(['import', 'one.txt'], { cwd });
    expect(stdout).to.contain('linux curl-1 | a() {');
    expect(stderr).to.equal('mptcp-lab: note: one.txt: 1 of 4 lines was not understood\n  line 4: "?"\n');
    expect(status).to.equal(0);
  });

  it('diff pairs tasks of different names, and filters by a function that only one file has', () => {
    const { stdout, status } = cli(['diff', 'one.txt', 'two.txt', '--exit-code', '--never', 'c'], { cwd });
    expect(stdout).to.contain('@@ linux: process curl-1 / linux: process wget-2 @@\n  a()\n-   b()\n');
    expect(status).to.equal(1);
  });

  it('tell a missing file from a missing stage', () => {
    expect(cli(['import', 'three.txt'], { cwd })).to.include({
      status: 2,
      stderr: 'mptcp-lab: three.txt: no such file\n',
    });
    expect(cli(['diff', 'connect', 'legacy'], { cwd }).stderr).to.contain('missing the second stage');
  });
});
