import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@lab/api';
import { importTrace } from '@lab/recordings';
import { formatMermaid, formatPerfetto } from '@lab/trace';
import { Handlers, TraceModel } from '@paulirish/trace_engine/models/trace/trace.js';
import { expect } from 'chai';
import { needs, SHARED } from '../../support/index.ts';

/** Replays the file as a viewer does: each track is a stack, and its time only goes forward. */
function slicesOf(trace) {
  const { traceEvents } = JSON.parse([...formatPerfetto(trace)].join('\n'));
  const [names, tracks, slices] = [new Map(), new Map(), new Map()];
  for (const { ph, pid, tid, ts, name, args } of traceEvents) {
    if (ph === 'M') {
      names.set(tid ?? pid, args.name);
      if (tid) tracks.set(tid, { name: `${names.get(pid)} ${args.name}`, open: [], now: -1 });
      continue;
    }
    const track = tracks.get(tid);
    if (!(ts > track.now)) expect.fail(`time goes from ${track.now} to ${ts} on ${track.name}`);
    track.now = ts;
    if (ph === 'E') slices.get(track.open.pop()).end = ts;
    if (ph !== 'B') continue;
    slices.set(args.id, { name, track: track.name, start: ts, parent: track.open.at(-1) ?? null });
    track.open.push(args.id);
  }
  expect([...tracks.values()].flatMap(({ open }) => open)).to.be.empty;
  return new Map([...slices].sort(([a], [b]) => a - b));
}

/** The slices that the importer of Chrome's DevTools finds, and what it complains of. */
async function openInDevTools(trace) {
  const { traceEvents } = JSON.parse([...formatPerfetto(trace)].join('\n'));
  const model = TraceModel.Model.createWithAllHandlers();
  const complaints = [];
  const { error, warn } = console;
  console.error = console.warn = (text) => complaints.push(text);
  try {
    await model.parse(traceEvents);
  } finally {
    Object.assign(console, { error, warn });
  }
  const slices = Handlers.Threads.threadsInTrace(model.parsedTrace().data).flatMap(
    ({ entries, entryToNode }) =>
      entries.map((entry) => ({ ...entry, parent: entryToNode.get(entry).parent?.entry.args.id ?? null })),
  );
  return { complaints, slices: slices.sort((a, b) => a.args.id - b.args.id) };
}

describe('the Perfetto export', () => {
  it('nests a slice for each call as the trace does, on the track of its host and task or context', () => {
    const { trace } = run('connect');
    for (const part of [trace, trace.filter({ only: ['tcp_*'] })]) {
      const slices = slicesOf(part);
      expect(
        [...slices.values()].map(({ name, parent, track }) => `${name} ${parent} ${track}`),
      ).to.deep.equal(
        part
          .calls()
          .map(({ fn, parent, host, task, context }) => `${fn} ${parent} ${host} ${task ?? context}`),
      );
      expect(part.calls().filter(({ id, t }) => Math.abs(slices.get(id).start - t / 1000) > 1000)).to.be
        .empty;
    }
  });

  it("loads in Chrome's DevTools without a complaint, with each call inside its caller", async () => {
    const interleaved = ' 0) a() {\n 1) b() {\n 0)   c();\n 0) }\n 1)   d();\n 1) }';
    for (const trace of [run('connect').trace, importTrace(interleaved).trace]) {
      const { complaints, slices } = await openInDevTools(trace);
      expect(complaints).to.deep.equal([]);
      expect(slices.map(({ name, parent, dur }) => `${name} ${parent} ${dur > 0}`)).to.deep.equal(
        trace.calls().map(({ fn, parent }) => `${fn} ${parent} true`),
      );
    }
  });

  it("repeats a slice's name, category and arguments at its end, as speedscope requires", () => {
    const { traceEvents } = JSON.parse([...formatPerfetto(run('connect').trace)].join('\n'));
    const [begun, ended] = ['B', 'E'].map((phase) =>
      traceEvents
        .filter(({ ph }) => ph === phase)
        .map(({ name, cat, args }) => JSON.stringify([name, cat, args]))
        .sort(),
    );
    expect(ended).to.have.length.above(1000);
    expect(ended).to.deep.equal(begun);
  });

  it("gives a real kernel's calls their durations", () => {
    const { trace } = importTrace(
      ' 7.000010 | 0)  |  a() {\n 7.000012 | 0) 2.500 us |    b();\n 7.000019 | 0) 9.000 us |  }',
    );
    expect([...slicesOf(trace).values()].map(({ start, end }) => [start, end])).to.deep.equal([
      [0, 9],
      [2, 4.5],
    ]);
  });

  it('nests the samples, whatever times they have', function () {
    needs(this, 'MPTCP_LAB_SHARED');
    for (const name of ['mptcp.2cpu', 'tcp.trace-cmd', 'join.function-nocontext', 'mptcp.function']) {
      const { trace } = importTrace(readFileSync(join(SHARED, 'ftrace', `${name}.txt`)));
      const slices = slicesOf(trace);
      const misplaced = trace.calls().filter(({ id, parent }) => {
        const slice = slices.get(id);
        return slice.parent !== (slices.get(parent)?.track === slice.track ? parent : null);
      });
      expect(misplaced, name).to.be.empty;
    }
  });

  it('is valid when nothing passes the filters', () => {
    expect(slicesOf(importTrace('a();').trace.filter({ context: 'timer' })).size).to.equal(0);
  });
});

describe('the Mermaid export', () => {
  it('draws each caller and callee once, with a count', () => {
    expect(formatMermaid(importTrace('__a() {\n  end();\n  end();\n}\nalone();').trace).lines).to.deep.equal([
      'flowchart LR',
      '  subgraph h1["linux"]',
      '    direction LR',
      '    f1["__a"]',
      '    f1 -->|"2 times"| f2["end"]',
      '    f3["alone"]',
      '  end',
    ]);
  });

  it("keeps users' names as text", () => {
    const { trace } = importTrace([
      '{"type":"header","format":"mptcp-lab-trace","version":1}',
      JSON.stringify({
        type: 'call',
        id: 0,
        parent: null,
        fn: '__a__',
        host: '"] <b>`é',
        context: 'timer',
        t: 0,
      }),
    ]);
    const text = formatMermaid(trace).lines.join('\n');
    expect(text).to.contain('h1["#34;#93;#32;#60;b#62;#96;#233;"]').and.contain('f1["__a#95;#95;"]');
  });

  it("stays within Mermaid's limits, and says what it leaves out", () => {
    for (const length of [1, 200]) {
      const leaves = Array.from({ length: 900 }, (_, index) => `    ${'$'.repeat(length)}${index}();`);
      const { lines, leftOut } = formatMermaid(
        importTrace(['a() {', '  b() {', ...leaves, '  }', '  c();']).trace,
      );
      const arrows = lines.filter((line) => line.includes('-->')).length;
      expect(arrows)
        .to.be.below(500)
        .and.equal(902 - leftOut);
      expect(lines.join('\n')).to.have.length.below(50_000).and.contain('["c"]');
      expect(lines.at(-1)).to.contain(`${leftOut} of the deepest calls are left out`);
    }
  });
});
