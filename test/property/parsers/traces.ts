// Fuzz targets for the readers of traces. An input is a real sample that has been damaged, or junk.

import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { run } from '@lab/api';
import { importTrace } from '@lab/recordings';
import { Alignment, diffTraces, formatGraph, formatMermaid, formatPerfetto } from '@lab/trace';
import fc from 'fast-check';
import { POSTED, posted } from '../../lab/recordings/posted.ts';

const FTRACE_SAMPLES = [
  ...readdirSync(POSTED)
    .sort()
    .map((name) => posted(name.replace('.txt', ''))),
  ' 0) a() {\n 1) b() {\n 0)  one-1  =>  two-2\n 0)   ==========> |\n 0)   c.part.0();\nCPU:1 [LOST 3 EVENTS]\n 1) } /* a */',
  'a-1 [000] 5.000001: function: a\na-1 [000] 5.000002: function:    b\na-1 [000] 5.000003: print: x\nc <-b\nd <-a',
  '5.000300 | 0) a-1 | d..1. | 9.000 us |    } /* b */\n5.000400 | 0) a-1 | d..1. | 300.000 us |  } /* a */',
].map((text) => text.split('\n'));

const { trace: ours } = run('connect');
const [HEADER, ...EVENTS] = ours.jsonLines();
const JSON_SAMPLES = [0, 150, 400, 900].map((at) => EVENTS.slice(at, at + 25));
const beside = ours.filter({ subtree: ['sys_socket'] });

const WORDS = [
  ...'{ } ( ) (); | > # /* */ => <- ? : " , [ ] - 0 9 . +0x1/0x2 us [001] a-1 null -1 1e400 <IRQ> </IRQ> &nbsp;'.split(
    ' ',
  ),
  ...[
    ' ',
    '  ',
    '\t',
    '\n',
    '\r',
    '\0',
    '\x1b',
    '\u00a0',
    '\ud800',
    '__proto__',
    '999999',
    'Call Trace:',
    '() {',
    '\n[...]\n',
    '\n--\n',
    '[ T1]',
    '[ C2]',
  ],
];
const word = fc.constantFrom(...WORDS);
const long = fc.tuple(word, word, fc.nat(3000)).map(([a, b, count]) => (a + b).repeat(count));
const junk = fc.oneof(word, word, word, long, fc.string({ unit: 'binary', maxLength: 8 }));

/** Each changes the lines at or around `at`. */
const DAMAGE = [
  (lines, at) => lines.toSpliced(at, 1),
  (lines, at) => lines.slice(at),
  (lines, at, n) => lines.toSpliced(at, 0, lines[n % lines.length]),
  (lines, at, n) => lines.toSpliced(at, 0, ...Array(n % 450).fill(lines[at].slice(0, 200))),
  (lines, at, n, text) =>
    lines.with(at, lines[at].slice(0, n % 90) + text + lines[at].slice((n % 90) + (n % 4))),
  (lines, at, n) => lines.with(at, lines[at].slice(n % 60)),
  (lines, at, n) =>
    lines.with(
      at,
      lines[at].replace(/\d+/g, (digits, index) => (index % 3 === n % 3 ? n % 999 : digits)),
    ),
  (lines, at, n, text) => lines.map((line) => text.slice(0, 40) + line),
  (lines) => lines.map((line) => line.replace(/ +/g, ' ')),
  (lines) => lines.toReversed(),
  (lines, at, n) => lines.toSpliced(at, n % 12, lines.slice(at, at + (n % 12)).join(' ')),
];

const damaged = (samples) =>
  fc
    .tuple(
      fc.array(fc.constantFrom(...samples), { minLength: 1, maxLength: 3 }),
      fc.array(fc.tuple(fc.constantFrom(...DAMAGE), fc.nat(), fc.nat(), junk), { maxLength: 6 }),
    )
    .map(([parts, changes]) =>
      changes
        .reduce(
          (lines, [change, at, n, text]) =>
            lines.length ? change(lines, at % lines.length, n, text) : lines,
          parts.flat(),
        )
        .join('\n'),
    );

const anyText = fc.array(junk, { maxLength: 30 }).map((parts) => parts.join(''));
const ftrace = damaged(FTRACE_SAMPLES);

/** An event with one of its values replaced. */
const oddEvent = fc
  .tuple(fc.constantFrom(...JSON_SAMPLES[2]), fc.nat(), fc.jsonValue({ maxDepth: 1 }))
  .map(([line, n, value]) => {
    const event = JSON.parse(line);
    const keys = Object.keys(event);
    return JSON.stringify({
      ...event,
      [keys[n % keys.length]]: typeof value === 'number' ? value % 99_999 : value,
    });
  });

/** Cut short, and with one byte changed. */
const packed = fc.tuple(ftrace, fc.nat(40), fc.nat(), fc.nat(255)).map(([text, cut, at, bits]) => {
  const bytes = new Uint8Array(gzipSync(text));
  bytes[at % (2 * bytes.length)] ^= bits;
  return bytes.subarray(0, bytes.length - cut);
});

function read(input) {
  const { trace } = importTrace(input, { limits: { trace: 100_000 } });
  JSON.parse([...formatPerfetto(trace)].join(''));
  return [
    [...formatGraph(trace), ...formatGraph(trace.filter({ context: 'process' })), ...trace.jsonLines()],
    formatMermaid(trace),
    diffTraces(trace, beside),
    new Alignment([trace, beside], true),
  ];
}

export default [
  { name: 'ftrace', inputs: fc.oneof(ftrace, ftrace, ftrace, anyText, packed, fc.uint8Array()), read },
  {
    name: 'JSON Lines',
    inputs: fc
      .oneof(
        damaged(JSON_SAMPLES),
        anyText,
        fc.array(oddEvent).map((lines) => lines.join('\n')),
      )
      .map((text) => `${HEADER}\n${text}`),
    read,
  },
];
