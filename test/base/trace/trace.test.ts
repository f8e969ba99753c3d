import { run } from '@lab/api';
import {
  diffTraces,
  foldRepeats,
  formatGraph,
  formatSideBySide,
  formatUnified,
  NO_COLOURS,
} from '@lab/trace';
import { expect } from 'chai';
import { traceOf } from './support.ts';

const graph = (trace, options) =>
  [...formatGraph(trace, options)].slice(1).map((line) => line.split('| ')[1]);
const diff = (a, b) => [...formatUnified(diffTraces(traceOf(a), traceOf(b)).rows, NO_COLOURS)].slice(1);

describe('folding', () => {
  it('reads no further ahead than it must, so that a graph streams', () => {
    let read = 0;
    function* items() {
      while (read < 1000) yield Math.floor(read++ / 3);
    }
    const [first] = foldRepeats(items(), (a, b) => a === b);
    expect(first).to.deep.equal({ items: [0], again: 2 });
    expect(read).to.be.below(30);
  });
});

describe('a trace', () => {
  const trace = traceOf('a(b(c) d(b(e))) c');
  const names = (filter) =>
    trace
      .filter(filter)
      .calls()
      .map(({ fn }) => fn)
      .join('');

  it('is narrowed by subtree, only, never and depth', () => {
    expect(
      [
        { subtree: ['b'] },
        { only: ['a', 'e'] },
        { never: ['b'] },
        { depth: 2 },
        { subtree: ['d'], depth: 2 },
      ].map(names),
    ).to.deep.equal(['bcbe', 'ae', 'adc', 'abdc', 'db']);
  });

  it('gives each event the nearest parent that is left', () => {
    expect([...trace.filter({ only: ['a', 'e'] })].map(({ id, parent }) => [id, parent])).to.deep.equal([
      [0, null],
      [5, 0],
    ]);
  });

  it('tells direct calls from calls at any depth', () => {
    expect(
      ['a > b', 'a >> b', 'a > e', 'a >> b > e', 'a > * > b', 'b >> a'].map(
        (path) => trace.calls(path).length,
      ),
    ).to.deep.equal([1, 2, 0, 1, 1, 0]);
  });

  it("keeps a sleeping task's calls apart from those that run meanwhile", () => {
    const events = [...run('queues').trace];
    for (const event of events.filter(({ parent }) => parent !== null)) {
      const { type, host, context, task } = events[event.parent];
      expect([type, host, context, task]).to.deep.equal(['call', event.host, event.context, event.task]);
    }
    expect(new Set(events.map(({ context }) => context))).to.have.keys('process', 'softirq', 'timer');
  });

  it('follows an skb into its clone', () => {
    const whole = run('connect').trace.on('client');
    const { skb } = whole.events('enqueue').find(({ queue }) => queue === 'receive');
    expect(
      whole
        .filter({ skb })
        .events('enqueue')
        .map(({ role }) => role),
    ).to.deep.equal(['master', 'meta']);
  });
});

describe('a graph', () => {
  it('nests calls in braces, and folds what repeats', () => {
    expect(graph(traceOf('a(b c(d) b c(d) b c(d) e)'))).to.deep.equal([
      'a() {',
      '  b();',
      '  c() {',
      '    d();',
      '  }',
      '  ... the last 2, 2 more times',
      '  e();',
      '}',
    ]);
    expect(graph(traceOf('a(b b b)'), { fold: false })).to.have.length(5);
  });

  it('closes every brace that it opens, across sleeps', () => {
    const lines = graph(run('queues', { stage: 'legacy' }).trace, { fold: false });
    expect(lines.filter((line) => /\(\) \{/.test(line))).to.have.length(
      lines.filter((line) => /^ *\}/.test(line)).length,
    );
  });

  it('notes queue moves, pointers and tests for MPTCP', () => {
    const text = graph(run('connect', { stage: 'ops-tables' }).trace).join('\n');
    for (const note of [
      'skb -> meta prequeue',
      'mptcp_write_xmit() {  /* via ops->write_xmit */',
      'is_meta_sk? no',
    ])
      expect(text).to.contain(note);
  });
});

describe('a diff', () => {
  it('folds what is equal', () => {
    expect(diff('a(b(x) c(y) d)', 'a(b(x) c(z) d)')).to.deep.equal([
      '  a()',
      '    ... equal: b',
      '    c()',
      '-     y()',
      '+     z()',
      '    ... equal: d',
    ]);
  });

  it('sees through a wrapper, though every line under it has moved', () => {
    expect(diff('a(b(x y))', 'a(w(v(b(x y))))')).to.deep.equal([
      '  a()',
      '+   w()',
      '+     v()',
      '        ... equal: b',
    ]);
    expect(diff('a(w(b(x)))', 'a(b(x))')).to.deep.equal(['  a()', '-   w()', '    ... equal: b']);
  });

  it('is equal only for equal trees, not for equal lists of names', () => {
    expect([
      diffTraces(traceOf('a(b c)'), traceOf('a(b c)')).equal,
      diffTraces(traceOf('a(b c)'), traceOf('a(b(c))')).equal,
    ]).to.deep.equal([true, false]);
  });

  it('unfolded, holds every call of both traces once and in order', () => {
    const traces = ['legacy', 'refactored'].map((stage) =>
      run('connect', { stage }).trace.on('client').filter({ context: 'softirq' }),
    );
    const { rows } = diffTraces(traces[0], traces[1], { fold: false });
    ['left', 'right'].forEach((side, i) => {
      expect(rows.flatMap((row) => /^(\w+)\(\)/.exec(row[side]?.text)?.[1] ?? [])).to.deep.equal(
        traces[i].calls().map(({ fn }) => fn),
      );
    });
  });

  it('keeps long lists in step, however many edits there are', () => {
    const calls = Array.from({ length: 6000 }, (_, i) => `f${i % 37}`);
    const other = calls.flatMap((name, i) =>
      i % 6 === 0 ? ['added', name] : i % 6 === 3 ? ['added', name, 'too'] : name,
    );
    const { rows } = diffTraces(traceOf(calls.join(' ')), traceOf(other.join(' ')), { fold: false });
    const count = (kind) => rows.filter((row) => row.kind === kind).length;
    expect(['same', 'added', 'removed', 'changed'].map(count)).to.deep.equal([6000, 3000, 0, 0]);
  });

  it('fits its width side by side', () => {
    const { rows } = diffTraces(run('connect', { stage: 'legacy' }).trace, run('connect').trace);
    expect(Math.max(...[...formatSideBySide(rows, 121, NO_COLOURS)].map((line) => line.length))).to.equal(
      121,
    );
  });
});
