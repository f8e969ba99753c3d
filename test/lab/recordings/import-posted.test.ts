import { diffTraces } from '@lab/trace';
import { expect } from 'chai';
import { imported, posted } from './posted.ts';

const TREE =
  'tcp_sendmsg(lock_sock_nested tcp_sendmsg_locked(tcp_send_mss tcp_push(tcp_write_xmit)) release_sock)';

const eachLine = (text, change) => text.trimEnd().split('\n').map(change).join('\n');
const collapsed = (text) => eachLine(text, (line) => line.trim().replace(/ +/g, ' '));
const graph = posted('irq-quiet');
const bare = graph.replace(/^#.*\n/gm, '').replace(/^.*\| {2}/gm, '');
const inProcess = (text) => imported(text).trace.filter({ context: 'process' });

describe('importing a trace that somebody has posted', () => {
  for (const name of ['notes', 'prefix', 'columns'])
    it(`finds the tree in ${name}.txt without a guess`, () => {
      expect(imported(posted(name))).to.include({ tree: TREE, unread: 0, guessed: '' });
    });

  const margins = {
    'nested quotes': () => '> > >',
    "dmesg's time and caller": (n) => `[   88.1001${10 + n}][  T640] `,
    "dmesg's date": () => '[Thu Mar  5 10:23:21 2026] ',
    "the journal's columns": () => 'Mar 05 10:23:21 vm-2 kernel: ',
    "a quoted syslog's columns": () => '> 2026-03-05T10:23:21.123456+00:00 vm kernel: [   88.100100] ',
    'line numbers and a tab': (n) => `${String(n + 1).padStart(6)}\t`,
    "grep's line numbers": (n) => `trace.txt:${n + 5}:`,
    "an editor's line numbers": (n) => `${n + 5} | `,
    'a tab': () => '\t',
    'no-break spaces': () => '\u00a0\u00a0',
    'many blanks': () => ' '.repeat(50),
    "a patch's signs": (n) => (n % 3 ? '+' : ' '),
    'a comment': () => '// ',
  };
  for (const [name, margin] of Object.entries(margins))
    it(`reads every format behind ${name}`, () => {
      for (const text of [
        graph,
        bare,
        ...['columns', 'rtflags', 'stack', 'thresh', 'sysevent', 'perf'].map(posted),
      ]) {
        const { tree, marks, calls } = imported(text);
        const behind = imported(eachLine(text, (line, n) => margin(n) + line));
        expect(behind, text).to.deep.include({ tree, marks, unread: 0 });
        expect(behind.calls.map(({ task }) => task)).to.deep.equal(calls.map(({ task }) => task));
      }
    });

  it('finds the columns behind a margin of any other kind, and says so', () => {
    for (const text of [graph, bare, posted('rtflags'), posted('stack'), posted('oops')]) {
      const { tree, unread, guessed } = imported(eachLine(text, (line) => `node one (eu)» ${line}`));
      expect([tree, unread]).to.deep.equal([imported(text).tree, 0]);
      expect(guessed).to.contain('taken for a margin');
    }
  });

  const copies = {
    'a Markdown fence': `\`\`\`text\n${graph}\`\`\`\n`,
    'CR for line ends': graph.replaceAll('\n', '\r'),
    'a blank line after each': graph.replaceAll('\n', '\r\n\r\n'),
    'no-break spaces throughout': graph.replaceAll(' ', '\u00a0'),
    'no-break spaces in Latin-1': Buffer.from(graph.replaceAll(' ', '\u00a0'), 'latin1'),
    HTML: `<pre>${graph.replaceAll(' ', '&nbsp;').replaceAll('\n', '<br>\n')}</pre>`,
    colours: graph.replace(/tcp_\w+/g, '\x1b[01;31m\x1b[K$&\x1b[m'),
    'tabs for indentation': bare.replaceAll('  ', '\t'),
    "a script's comment around it": eachLine(graph, (line) => `# ${line}`),
    'only the name of the event': posted('columns').replace(/^\S+ /gm, ''),
    'only the CPU and the time': posted('columns').replace(/^8/gm, '[001] d..1. 8'),
    'a remark on every line': graph.replace(/[{;}]$/gm, '$& <--- why f(); { here? }'),
    'a word after each closing brace': graph.replace(/}$/gm, '} /* done */'),
  };
  for (const [name, text] of Object.entries(copies))
    it(`reads a graph with ${name}`, () => {
      expect(imported(text)).to.deep.include({ tree: TREE, unread: 0, marks: [], guessed: '' });
    });

  it('nests by the braces where the indentation is collapsed or uneven, and says so', () => {
    const shifted = bare.replace(/\n/g, '\n  ');
    for (const text of [posted('collapsed'), collapsed(posted('columns')), collapsed(bare), shifted]) {
      const result = imported(text);
      expect(result).to.deep.include({ tree: TREE, unread: 0, marks: [] });
      expect(result.guessed).to.contain('from the braces');
    }
    expect(imported(posted('collapsed')).calls[0].duration).to.equal(41_200);
  });

  it('judges each trace of a mail on its own, and takes no source code for a call', () => {
    const mail = `Before:\n${graph}I changed\n\tlock_sock(sk);\n\ttcp_push();\n}\n${posted('collapsed')}`;
    expect(imported(mail)).to.include({ tree: `${TREE} ${TREE}`, unread: 5 });
  });

  it('goes by the indentation where lines are cut out, and says so', () => {
    const { tree, guessed } = imported(graph.replace(/.*9\.100 us.*\n/, ''));
    expect(tree).to.equal(TREE);
    expect(guessed).to.contain('no closing line');
  });

  it('takes a hard interrupt without markers out of process context', () => {
    const handlers = ['__sysvec_apic_timer_interrupt', 'a_handler_that_is_not_known'];
    for (const handler of handlers) {
      const text = posted('irq').replace(handlers[0], handler);
      expect(diffTraces(inProcess(graph), inProcess(text)).equal, handler).to.equal(true);
    }
    const entries =
      'do_IRQ smp_apic_timer_interrupt __common_interrupt gic_handle_irq el1_interrupt __handle_domain_irq';
    for (const entry of entries.split(' '))
      expect(imported(`a() {\n  ${entry}() {\n    b();\n  }\n  c();\n}`).tree).to.equal(`a(${entry}!(b!) c)`);
    expect(imported('irq_enter_rcu();\n_raw_spin_lock_irq();').tree).to.equal(
      'irq_enter_rcu! _raw_spin_lock_irq',
    );
  });

  it('gives a call its duration when it is preempted just as it returns', () => {
    for (const text of [posted('lateexit'), posted('lateexit').replace(/ \/\*.*/g, '')]) {
      const { trace, marks, guessed } = imported(text);
      expect([trace.calls('release_sock')[0].duration, marks, guessed]).to.deep.equal([2250, [], '']);
    }
  });

  it("reads PREEMPT_RT's seven flags with either tracer", () => {
    expect(imported(posted('rtflags'))).to.include({ tree: 'tcp_sendmsg(tcp_push) ktime_get!', unread: 0 });
    const lines = [
      ' 1)  .....11 |  |  a() {',
      ' 1)  dNLh1.. | 0.3 us |    b();',
      ' 1)  ..L.... | 1.0 us |  }',
    ];
    expect(imported(lines)).to.include({ tree: 'a(b!)', unread: 0 });
  });

  it("infers the calls from tracing_thresh's closing lines", () => {
    const tree = 'tcp_sendmsg(tcp_sendmsg_locked(tcp_push(tcp_write_xmit)))';
    const thresh = posted('thresh');
    for (const text of [thresh, collapsed(thresh)]) {
      const result = imported(text + `\n${text}`);
      expect(result).to.deep.include({ tree: `${tree} ${tree}`, marks: [] });
      expect(result.calls[0].duration).to.equal(190_052);
      expect(result.guessed).to.contain('tracing_thresh');
    }
  });

  it('begins such calls their duration before their end, on each CPU', () => {
    const { calls, tree } = imported([
      '5.000300 | 0) 100.000 us |    } /* b */',
      '5.000350 | 1) 200.000 us |  } /* c */',
      '5.000400 | 0) 300.000 us |  } /* a */',
    ]);
    expect([tree, ...calls.map(({ fn, t }) => `${fn} ${t}`)]).to.deep.equal([
      'a(b) c',
      'a 0',
      'c 50000',
      'b 100000',
    ]);
  });

  it("makes marks of system calls' tracepoints, in each format", () => {
    expect(imported(posted('sysevent'))).to.deep.include({
      tree: 'tcp_sendmsg',
      marks: ['sys_sendto(fd: 3, buff: 55d0c0de0000, len: 40, flags: 0)', 'sys_sendto -> 0x40'],
    });
    const events = [
      'sys_getpid()',
      'sys_getpid -> 0x280',
      'sys_enter: NR 44 (3, 0)',
      'sys_exit_sendto: 0x40',
    ];
    for (const lead of ['wget-640 [001] ..... 88.100100: ', 'wget-640 1..... 15us : ', ''])
      expect(
        imported([...events, 'SyS_sendto <-entry', 'sys_close <-entry'].map((text) => lead + text)),
      ).to.deep.include({
        tree: 'SyS_sendto sys_close',
        marks: events,
      });
    expect(imported(['a() {', ...events.map((text) => `  /* ${text} */`), '}']).marks).to.deep.equal(events);
  });
});

describe('importing backtraces', () => {
  const PATH = 'tcp_sendmsg(tcp_write_xmit(tcp_transmit_skb))';

  it('puts a traced call inside its stack trace, and says what that cannot show', () => {
    const { tree, guessed } = imported(posted('stack'));
    expect(tree).to.equal(
      'sock_sendmsg(tcp_sendmsg(__tcp_push_pending_frames(tcp_write_xmit(tcp_transmit_skb))))',
    );
    expect(guessed).to.contain('a backtrace shows only');
  });

  it("puts a kprobe's event inside its stack trace, past another CPU's line", () => {
    const { tree, trace } = imported([
      'wget-640 [001] ..... 88.100101: p_0: (tcp_transmit_skb+0x0/0xb0)',
      'curl-641 [000] ..... 88.100102: sys_getpid()',
      'wget-640 [001] ..... 88.100109: <stack trace>',
      ...['kprobe_trace_func', 'tcp_transmit_skb', 'tcp_write_xmit', 'tcp_sendmsg'].map(
        (name) => ` => ${name}`,
      ),
    ]);
    expect(tree).to.equal(PATH);
    expect(trace.stackOf(trace.events('mark')[0]).at(-1)).to.equal('tcp_transmit_skb');
  });

  it('reads an oops with its task and its interrupt, and without its unreliable frames', () => {
    const { calls, guessed, ...result } = imported(posted('oops'));
    expect(result).to.include({
      tree: 'tcp_sendmsg(tcp_write_xmit(asm_common_interrupt!(veth_poll!(tcp_rcv_established!(tcp_ack!)))))',
      format: 'backtrace',
      unread: 0,
    });
    expect(calls[0].task).to.equal('wget-640');
    expect(guessed).to.contain('unreliable');
  });

  it("reads an older kernel's markers, which share a line with a frame", () => {
    const lines = [
      'Call Trace:',
      ' <IRQ>  [<ffffffff8150>] c+0x1/0x2',
      ' <EOI>  [<ffffffff8151>] b+0x1/0x2',
      ' [<ffffffff8152>] a+0x1/0x2',
    ];
    expect(imported(lines)).to.include({ tree: 'a(b(c!))', unread: 0 });
  });

  it("reads perf script's samples, without their frames in user space", () => {
    const { calls, ...result } = imported(posted('perf'));
    expect(result).to.include({ tree: `${PATH} sock_poll(tcp_poll)`, unread: 0 });
    expect([calls[0].task, calls.at(-1).task]).to.deep.equal(['wget-640', 'Web Content-702']);
  });

  const frames = {
    'a bare oops': (name) => ` ${name}.isra.0+0x1c/0x90 [mod]`,
    '/proc/PID/stack': (name) => `[<0>] ${name}+0x1c/0x90`,
    syzbot: (name) => ` ${name} net/ipv4/tcp.c:12 [inline]`,
    'decode_stacktrace.sh': (name) => `[ 88.100100] ${name} (net/ipv4/tcp.c:12) mod`,
    '32-bit ARM': (name) => `[<c01234>] (${name}) from [<c04567>] (caller+0x1c/0x90)`,
    'trace-cmd': (name) => `=> ${name} (ffffffff81a2b3c1)`,
    bpftrace: (name) => `    ${name}+28`,
    crash: (name) => ` #3 [ffffc90000003c60] ${name} at ffffffff81a2b3c1`,
  };
  for (const [tool, frame] of Object.entries(frames))
    it(`reads the frames of ${tool}, and keeps two backtraces apart`, () => {
      const lines = ['tcp_transmit_skb', 'tcp_write_xmit', 'tcp_sendmsg'].map(frame);
      expect(imported([...lines, '', ...lines])).to.include({ tree: `${PATH} ${PATH}`, unread: 0 });
    });

  it('makes a mark of a backtrace inside a graph, which has those calls already', () => {
    const lines = [
      ' 0) |  a() {',
      ' 0) |  /* <stack trace>',
      ' => a',
      ' => entry',
      ' */',
      ' 0) |    b();',
      ' 0) |  }',
    ];
    expect(imported(lines)).to.deep.include({ tree: 'a(b)', marks: ['backtrace: entry > a'], unread: 0 });
  });
});
