import { expect } from 'chai';
import { imported, posted } from './posted.ts';

const TREE =
  'tcp_sendmsg(lock_sock_nested tcp_sendmsg_locked(tcp_send_mss tcp_push(tcp_write_xmit)) release_sock)';

const graph = posted('irq-quiet').replace(/^#.*\n/gm, '');
const linesOf = (text) => text.trimEnd().split('\n');
const collapsed = (lines) => lines.map((line) => line.trim().replace(/ +/g, ' '));

function expectGuess(source, tree, guess) {
  const result = imported(source);
  expect(result, String(source)).to.include({ tree, unread: 0 });
  expect(result.guessed, String(source)).to.contain(guess);
  return result;
}

describe('importing lines that were joined', () => {
  const graphs = {
    'with columns': linesOf(graph),
    'without columns': linesOf(graph.replace(/^.*\| {2}/gm, '')),
    'without the CPU': linesOf(graph.replace(/^ *\d+\)/gm, '')),
    'with collapsed blanks': collapsed(linesOf(graph)),
    'in a quote': linesOf(graph).map((line) => `> ${line}`),
    'in dmesg': linesOf(graph).map((line) => `[   88.100100] ${line}`),
  };
  for (const [name, lines] of Object.entries(graphs))
    it(`splits a graph ${name}`, () => {
      for (const glue of [' ', '', '<br>']) expectGuess(lines.join(glue), TREE, 'joined');
    });

  it('splits a line of any length, and counts it once', () => {
    const { trace, lines } = imported(graph.repeat(100).replaceAll('\n', ' '));
    expect([trace.calls('tcp_push > tcp_write_xmit').length, lines]).to.deep.equal([100, 1]);
  });

  it("splits the function tracer's lines and an oops's", () => {
    const flat = ['a <-entry', 'b <-a'].map((call) => `wget-640 [001] ..... 88.100101: ${call}`);
    expectGuess(flat.join(' '), 'a(b)', 'joined');
    expectGuess(
      'Call Trace: <TASK> c+0x1/0x2 ? x+0x1/0x2 b+0x1/0x2 [mod] a+0x1/0x2 </TASK>',
      'a(b(c))',
      'joined',
    );
    expectGuess(posted('oops').replaceAll('\n', ' '), imported(posted('oops')).tree, 'joined');
  });

  it("splits ftrace's frames and syzbot's", () => {
    expectGuess('wget-640 [001] ..... 88.100109: <stack trace> => c => b => a', 'a(b(c))', 'joined');
    expectGuess(' => c => b => a', 'a(b(c))', 'joined');
    expectGuess('Call Trace: b+0x1/0x2 net/a.c:1 a+0x1/0x2 net/a.c:2', 'a(b)', 'joined');
    expectGuess('>  => b => a', 'b', 'taken for a remark');
  });

  it('says so when it drops a remark that looks like a trace', () => {
    for (const remark of ['then b();', String.raw`\n 1) 0.3 us | b();`, `${' '.repeat(30)}1)  |  b() {`])
      expectGuess(` 1) 0.3 us |  a(); ${remark}`, 'a', 'taken for a remark');
    expectGuess('a <-entry  b <-a', 'a', 'taken for a remark');
  });
});

describe('importing a trace with a cut', () => {
  const around = (cut, name = '') => [
    ' 1)          |  tcp_sendmsg() {',
    ' 1)          |    tcp_push() {',
    cut,
    ' 1) 0.300 us |      tcp_release_cb();',
    ` 1) 0.900 us |    } ${name && `/* ${name} */`}`,
    ' 1) 9.900 us |  } /* tcp_sendmsg */',
  ];
  const cuts = [
    '[...]',
    '...',
    '…',
    '<snip>',
    '--',
    '> --',
    '-- snip --',
    '(12 lines omitted)',
    ' 1)   |    ...',
  ];

  for (const cut of cuts)
    it(`finds the caller after ${cut} by its closing line`, () => {
      const tree = 'tcp_sendmsg(tcp_push release_sock(tcp_release_cb))';
      const lines = around(cut, 'release_sock');
      expect(expectGuess(lines, tree, 'cut out').calls[2].duration).to.equal(900);
      expectGuess(collapsed(lines), tree, 'cut out');
      expectGuess(around(cut, 'tcp_push'), 'tcp_sendmsg(tcp_push(tcp_release_cb))', 'cut out');
    });

  it("trusts the indentation after a person's cut, and only names after grep's", () => {
    expectGuess(around('[...]'), 'tcp_sendmsg(tcp_push(tcp_release_cb))', 'cut out');
    const { trace } = imported(around('--'));
    expect(trace.stackOf(trace.calls('tcp_release_cb')[0])).to.deep.equal(['tcp_sendmsg', 'tcp_release_cb']);
  });

  it('says so of a call or a backtrace whose inside is left out', () => {
    expectGuess(collapsed(['a() {', 'b() { ... }', 'c();', '}']), 'a(b c)', 'cut out');
    expectGuess(['b+0x1/0x2', '[...]', 'a+0x1/0x2'], 'a(b)', 'cut out');
  });

  it("takes the dashes of a mail's signature for no cut", () => {
    expect(imported(`${graph}-- \nAnn`)).to.include({ tree: TREE, guessed: '' });
  });
});

describe('importing a graph whose columns were changed', () => {
  it('gives the first line the columns that it has lost', () => {
    for (const text of [graph, graph.replace(/^ *\d+\)/gm, '$&  curl-812  |'), posted('columns')])
      for (const lost of [/^.*\| +/, /^.*(?=\|)/]) {
        const { tree, calls } = imported(text.replace(lost, ''));
        expect([tree, new Set(calls.map(({ task }) => task)).size], text).to.deep.equal([TREE, 1]);
      }
    expectGuess(['b();', ' 1) 0.3 us |    c();'], 'b c', 'lacks its columns');
  });

  it('reads durations with another sign, a decimal comma or another unit', () => {
    for (const duration of ['41.200 µs', '41.200 μs', '41,200 us', '41.2us', '0.0412 ms', '41200 ns']) {
      const result = imported(graph.replace('41.200 us', duration));
      expect(result, duration).to.include({ tree: TREE, unread: 0, guessed: '' });
      expect(result.calls[0].duration, duration).to.equal(41_200);
    }
  });
});

describe('importing oopses that are mixed or wrapped', () => {
  const mixed = (...ids) =>
    ['Call Trace:', 'Call Trace:', 'b+0x1/0x2', 'd+0x1/0x2', 'a+0x1/0x2', 'c+0x1/0x2'].map(
      (text, n) => `[   88.100107]${ids[n % 2]} ${text}`,
    );

  it('makes one path for each caller id', () => {
    for (const [ids, tasks] of [
      [['[  T812]', '[  T813]'], '<...>-812 <...>-813'],
      [['[    C0]', '[    C1]'], 'cpu0 cpu1'],
    ]) {
      const { tree, calls, unread } = imported(mixed(...ids));
      expect([tree, unread, `${calls[0].task} ${calls[2].task}`]).to.deep.equal(['a(b) c(d)', 0, tasks]);
    }
  });

  it('says that they may be mixed where there are no ids', () => {
    expect(imported(mixed('', '')).guessed).to.contain('may be mixed');
  });

  it('leaves out a frame that is wrapped after its question mark', () => {
    for (const lead of ['', '[   88.100109] ', '[   88.100109][  T812] ', ' [<ffffffff8150>] '])
      expectGuess(
        [`${lead}c+0x1/0x2`, `${lead}?`, 'stale+0x1/0x2', `${lead}a+0x1/0x2`],
        'a(c)',
        'unreliable',
      );
  });
});
