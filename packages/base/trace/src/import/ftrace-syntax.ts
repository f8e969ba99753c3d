// What one line of ftrace's, trace-cmd's or perf's text says. Which columns there are depends on the options that the
// user had on, and on what was cut off, so each is recognised by its shape. See Documentation/trace/ftrace.rst in Linux.

import { backtraceLine } from './backtrace-syntax.ts';
import { blankLine, type FtraceLine, NO_CPU, says, SYMBOL } from './ftrace-line.ts';

/** Interrupts off, a reschedule due, on PREEMPT_RT a lazy one, the kind of interrupt, and up to three depths. */
const FLAGS = String.raw`[.dDXb][.NnpBbLl][.Ll]?[.sHhZz][.\da-f]{0,3}`;
const TASK = String.raw`[^\s|][^|]{0,40}?-\d{1,8}`;

const GRAPH_COLUMNS = new RegExp(
  String.raw`^(?: {0,20}(\d{1,12}\.\d{1,9}) \| ?)?` + // funcgraph-abstime
    String.raw`(?: {0,20}(\d{1,15}) us \|(?= +\d+\) ))?` + // the relative time of latency-format
    String.raw`(?: {0,20}(\d{1,5})\)(?: |$))?` + // funcgraph-cpu
    String.raw`(?: {0,20}(?!/\*)(${TASK}) {0,20}\|)?` + // funcgraph-proc
    String.raw`(?: {0,20}(${FLAGS})(?: {0,2}\||(?=[ $@*#!+])))?`, // latency-format, in older kernels without the bar
);
const DURATION = /^ {0,40}(?:[$@*#!+] {1,9})?(?:(\d{1,15}(?:[.,]\d{0,9})?) ?(u|Â?µ|μ|m|n)s {0,20})?\|/;
/** In nanoseconds. The kernel writes `us`, and an editor or a spreadsheet may make something else of it. */
const UNITS: Record<string, number | undefined> = { m: 1e6, n: 1 };
const IRQ_MARKER = /^(?:(==========>)|<==========)(?: *\|)?$/;

// Whatever follows a brace or a semicolon is a return value, a return address or somebody's remark.
const CALL = new RegExp(String.raw`^${SYMBOL} ?\((.*?)\)(?: *(\{)|;)`);
const EXIT = /^\}(?: *\/\* ([\w.$]+)(?: \[[\w-]+\])? (?:\*\/|ret=|= ))?/;
const FLAT = new RegExp(
  String.raw`^${SYMBOL}(?:\(.*?\))?(?: <-(?:- )?${SYMBOL})?(?=$| +(?:[^\w\s<]|<[-=<]{2})|  )`,
);
/** The kernel prints arguments with their names, which source code does not. */
const ARGUMENTS = /^(?:$|\w+=)/;
const SYSTEM_CALL_EVENT = /^sys_\w+(?:\((?:\w+: .*)?\)(?! <-\w)| -> |: )/;

/** What people write in place of lines, such as `[...]`, `<snip>` or `(12 lines omitted)`, and what grep does. */
const DOTS = String.raw`(?:\.{3,40}|\. \. \.|…{1,3}|⋮)`;
const LEFT_OUT = 'snip(?:ped)?|cut|trimmed|truncated|omitted|skip(?:ped|ping)?|elided|removed|8<';
const LINES = String.raw`(?:\d{1,9}|many|some|lots of) (?:more )?(?:lines|calls|frames)`;
const CUT = new RegExp(
  String.raw`^(?:--|[[(<]? ?${DOTS} ?[\])>]?|snip|[-[(<.…*~][-[(<.…*~ ]{0,20}` +
    String.raw`(?:(?:${LEFT_OUT})(?: ${LINES})?|${LINES}(?: (?:${LEFT_OUT}))?)[-\])>.…*~ ]{0,20})$`,
  'i',
);
/** A call whose inside was left out, as in `f() { ... }`. */
export const ELIDED = new RegExp(String.raw`^ *\[?${DOTS}\]? *\}`);

const BANNER = new RegExp(String.raw`^(\d{1,5})\) +(${TASK}) +=> +(${TASK})$`);
const LOST = /^CPU:(\d{1,5}) \[(?:LOST (?:\d+ )?EVENTS|(?:\d+ )?EVENTS DROPPED)\]$/;
const NOTHING = /^(?:-{10,}$|cpus=\d+$|version = \d+$|CPU \d+ is empty$|\(Overruns: \d+\)$)/;

/** As in `client-307 [000] ..s.. 53.571490: `, or in latency-format `client-307 0..s.. 15us+: `. */
const EVENT_COLUMNS = new RegExp(
  String.raw`^(?:(${TASK}) +(?:\([ \d-]{1,10}\) +)?|(\S.{0,30}?) {1,20}(?:\d{1,8}/)?(\d{1,8}) +)?` + // perf's is `client 307`
    String.raw`(?:\[(\d{1,5})\] +|(\d{1,5})(?=${FLAGS} ))?(?:(${FLAGS}) +)?` +
    String.raw`(\d{1,18}(?:\.\d{1,9})?)(us[ $@*#!+]?)?:(?: |$)`,
);
/** perf writes `probe:name:`, and before the name of a sampled event its period. */
const EVENT_NAME = /^(?:\d+ +)?([\w/-]+(?::[\w/-]+)?):(?: |$)/;
const STACK_HEADING = /^(?:kernel_stack: +)?<stack trace ?>/;
const USER_STACK_HEADING = /^(?:user_stack: +)?<user stack trace ?>/;

function nanoseconds(seconds: string): number {
  const dot = seconds.indexOf('.');
  if (dot < 0) return Number(seconds);
  return Number(seconds.slice(0, dot)) * 1e9 + Number(seconds.slice(dot + 1).padEnd(9, '0'));
}

const isInterrupt = (flags: string | undefined): boolean => flags !== undefined && /[shz]/i.test(flags);

function comment(line: FtraceLine, body: string): FtraceLine | null {
  const end = body.lastIndexOf('*/');
  if (end >= 2) return says({ ...line, remark: body.slice(end + 2) }, 'mark', body.slice(2, end).trim());
  return STACK_HEADING.test(body.slice(2).trimStart()) ? says(line, 'heading') : null;
}

/** The duration column, if there is one, and what follows it. */
function graphBody(line: FtraceLine, rest: string): FtraceLine | null {
  const duration = DURATION.exec(rest);
  if (duration?.[1])
    line.duration = Math.round(Number(duration[1].replace(',', '.')) * (UNITS[duration[2]] ?? 1000));
  if (duration) line.hasColumns = true;
  const indented = duration ? rest.slice(duration[0].length) : rest;
  const body = indented.trimStart();
  line.indent = indented.length - body.length;

  if (body.startsWith('/*')) return comment(line, body);
  let match;
  if ((match = EXIT.exec(body))) {
    line.remark = body.slice(1);
    return line.hasColumns || !body.endsWith('{') ? says(line, 'exit', match[1]) : null;
  }
  if ((match = CALL.exec(body))) {
    line.remark = body.slice(match[0].length);
    const kind = match[3] && !ELIDED.test(line.remark) ? 'enter' : 'leaf';
    return line.hasColumns || ARGUMENTS.test(match[2]) ? says(line, kind, match[1]) : null;
  }
  if (CUT.test(body)) return says(line, 'cut', body);
  if ((match = IRQ_MARKER.exec(body))) return says(line, match[1] ? 'irq' : 'irq-end');
  return null;
}

function flatBody(line: FtraceLine, body: string): FtraceLine | null {
  const match = FLAT.exec(body);
  if (!match) return null;
  line.caller = match[2] ?? '';
  line.remark = body.slice(match[0].length);
  return says(line, 'flat', match[1]);
}

/** What follows the columns in a line of the function tracer, of trace-cmd or of perf. */
function eventBody(line: FtraceLine, body: string): FtraceLine | null {
  line.format = 'function';
  line.hasColumns = true;
  if (body === '' || STACK_HEADING.test(body)) return says(line, 'heading');
  if (USER_STACK_HEADING.test(body)) return says(line, 'end');
  if (SYSTEM_CALL_EVENT.test(body)) return says(line, 'mark', body);
  const event = EVENT_NAME.exec(body);
  if (!event) return flatBody(line, body);
  const rest = body.slice(event[0].length);
  if (event[1] === 'funcgraph_entry' || event[1] === 'funcgraph_exit') {
    line.format = 'trace-cmd';
    return graphBody(line, rest);
  }
  if (event[1] !== 'function') {
    const text = event[1] === 'print' ? rest.trimStart() : body;
    return says(line, 'mark', text.replace(/^tracing_mark_write: */, ''));
  }
  line.format = 'trace-cmd';
  if (!flatBody(line, rest.trimStart())) return null;
  // trace-cmd shows the caller by indenting, unless it is asked for names.
  line.indent = rest.length - rest.trimStart().length;
  return line.caller ? line : says(line, 'indented', line.text);
}

function eventLine(text: string): FtraceLine | null {
  const columns = EVENT_COLUMNS.exec(text);
  if (!columns) return null;
  const [all, task, comm, pid, cpu, latencyCpu, flags, time, inMicroseconds] = columns;
  // Without a CPU, only its digits tell a timestamp from any other number.
  if (!cpu && !latencyCpu && !/\.\d{6}/.test(time)) return null;
  const line = blankLine();
  line.task = task ?? (comm ? `${comm}-${pid}` : '');
  line.cpu = Number(cpu ?? latencyCpu ?? NO_CPU);
  line.inInterrupt = isInterrupt(flags);
  line.time = inMicroseconds ? Number(time) * 1000 : nanoseconds(time);
  return eventBody(line, text.slice(all.length).trimStart());
}

function graphLine(text: string): FtraceLine | null {
  const line = blankLine();
  const [all, seconds, microseconds, cpu, task, flags] = GRAPH_COLUMNS.exec(text) as RegExpExecArray;
  if (seconds) line.time = nanoseconds(seconds);
  else if (microseconds) line.time = Number(microseconds) * 1000;
  if (cpu) line.cpu = Number(cpu);
  line.task = task ?? '';
  line.inInterrupt = isInterrupt(flags);
  line.hasColumns = all !== '';
  return graphBody(line, text.slice(all.length));
}

/** A notice, or an event whose columns were off (nocontext-info) or are cut off. */
function bareLine(text: string): FtraceLine | null {
  const line = blankLine();
  let match;
  if (NOTHING.test(text)) return line;
  if ((match = BANNER.exec(text)))
    return { ...says(line, 'switch', match[3]), task: match[2], cpu: Number(match[1]) };
  if ((match = LOST.exec(text))) return { ...says(line, 'lost', text), cpu: Number(match[1]) };
  if (/^(?:funcgraph_e\w+: |function: |tracing_mark_write: |<(?:user )?stack trace)/.test(text))
    return eventBody(line, text);
  line.format = 'function';
  if (SYSTEM_CALL_EVENT.test(text)) return says(line, 'mark', text);
  return text.includes(' <-') && flatBody(line, text)?.caller ? line : null;
}

/** Null if the line is not understood. */
export function parseLine(text: string): FtraceLine | null {
  const trimmed = text.trimStart();
  if (trimmed === '') return blankLine();
  const event = trimmed.includes(':') ? eventLine(trimmed) : null;
  return event ?? graphLine(text) ?? bareLine(trimmed) ?? backtraceLine(trimmed);
}
