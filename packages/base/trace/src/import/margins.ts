// Undoes what mail, logs and web pages do to a trace's lines: they put a margin on the left, and change the blanks.

import { LONE_DOUBT } from './backtrace-syntax.ts';
import { detached } from './bounds.ts';
import { blankLine, type FtraceLine, isOfGraph, says, WRAPPED_DOUBT } from './ftrace-line.ts';
import { parseLine } from './ftrace-syntax.ts';
import type { Guess } from './guesses.ts';

/** The kernel's own buffer for a line is two pages. */
const LONGEST_LINE = 8192;
const WIDEST_MARGIN = 160;
/** A quoted journal with dmesg's time and its caller has four. */
const MOST_MARGINS = 5;
const TAB_WIDTH = 8;
/** Of a task's name, without its pid. */
const LONGEST_COMM = 15;

const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?`;
const MARGINS = [
  String.raw`>(?: {0,3}>){0,40}`, // a quote in a mail
  String.raw`(?:<\d>)?\[[^\]]{0,40}\]`, // dmesg's time, or its caller
  String.raw`(?:[A-Z][a-z]{2} +\d\d? |\d{4}-\d\d-\d\d[T ])?${CLOCK}`, // a log's time
  String.raw`(?:\S{1,64} )?kernel:|kern +:\w+ *:`, // syslog's source, or dmesg's level
  String.raw`(?:[\w./-]{1,80}\.[a-z]{2,5}[:-])?\d{1,9}(?:[:-](?!\d)|\.?(?= |$))`, // a line's number, also as grep gives it
  String.raw`[\w./-]{1,80}\.[a-z]{2,5}:`, // grep's file
  String.raw`\/\/|[*|:;+-]`, // a comment, a list or a patch
];
const MARGIN = new RegExp(`^ *(?:${MARGINS.join('|')})`);

/** With CONFIG_PRINTK_CALLER, the task or the CPU that has written a line. */
const WRITER = /^ *\[ *([TC]\d{1,8})\]$/;

/** How lines start, for finding that behind a margin of any other kind. */
const STARTS = [
  String.raw`\d{1,12}\.\d{6} \| |\d{1,5}\) |[\d.,]{1,20} [uµμ]s {0,20}\||\| `,
  String.raw`[^\s\]]{1,20}-\d{1,8} {1,20}[[(\d]|\[\d{3}\] |\d{1,12}\.\d{6,9}: |funcgraph_e|[\w.]{1,80} <-\w`,
  String.raw`\[ *\d+\.\d{6}\]|=> |Call [Tt]race:|<\/?[A-Z]{3,4}>|RIP: |CPU: \d|\[<|\? |[\w.]{1,80}\+0x|# tracer`,
  String.raw`(?=\w)(?<=[^\w\s.,] {1,40})[\w.]{1,80}\(\) \{$`,
];
const START = new RegExp(String.raw`(?=\S)(?<![\w.])(?:${STARTS.join('|')})`, 'g');

const ENTITIES: Record<string, string> = { nbsp: ' ', '#160': ' ', lt: '<', gt: '>', amp: '&', quot: '"' };

function expandTabs(text: string): string {
  let added = 0;
  return text.replace(/\t/g, (_, at: number) => {
    const width = TAB_WIDTH - ((at + added) % TAB_WIDTH);
    added += width - 1;
    return ' '.repeat(width);
  });
}

/** With ordinary blanks, and without colours or HTML. */
function plain(text: string): string {
  if (!/[^ -%'-;=-~]/.test(text) || !/[^ -%'-~]|<\/?(?:br|pre|code|p|div|span)\b/.test(text)) return text;
  const bare = text
    .replace(
      /\p{Cc}\[[\d;]{0,20}[mK]|[\u200b\u2060\ufeff]|<\/?(?:br|pre|code|p|div|span)(?: [^<>]{0,80})?\/?>/gu,
      '',
    )
    .replace(/&(nbsp|#160|lt|gt|amp|quot);/g, (_, name: string) => ENTITIES[name])
    // A no-break space in Latin-1 is no UTF-8, and one in UTF-8 is two characters in Latin-1.
    .replace(/\u00c2\u00a0|[\p{Zs}\ufffd]/gu, ' ');
  return expandTabs(bare).trimEnd();
}

/** A task's name may hold blanks and almost anything else, so a margin before it can pass for a part of it. */
const hidesMargin = ({ task }: FtraceLine): boolean =>
  /^(?:>|\d+:|[\w/-]+\.[a-z]+:)/.test(task) ||
  (task.includes(' ') &&
    (MARGIN.test(task) || / {2}|[):] /.test(task) || task.lastIndexOf('-') > LONGEST_COMM));

export class Margins {
  /** How often the last line was gone through, in the search for its start. */
  passes = 0;
  /** The caller id in the last line's margin, such as `T812` or `C1`, if it had one. */
  writer: string | undefined;
  /** The last margin that was of no known kind. */
  private learnt = '';
  /** Whether the file has had a graph with columns, and a call that is in no comment. */
  private hasColumns = false;
  private hasCalls = false;

  constructor(private readonly guesses: Set<Guess>) {}

  /** Null if the line is not understood. `inBacktrace` says that a frame is to be expected. */
  parse(raw: string, inBacktrace: boolean): FtraceLine | null {
    this.passes = 0;
    this.writer = undefined;
    if (raw.length > LONGEST_LINE) return null;
    const text = plain(raw);
    if (text !== raw) this.passes += Math.ceil(text.length / WIDEST_MARGIN);
    const line = this.behindKnown(text, inBacktrace) ?? this.behindUnknown(text, inBacktrace);
    if (!line || !isOfGraph(line)) return line;
    // Beside a graph with columns, a call or a brace without them is part of the text around it.
    if (this.hasColumns && !line.hasColumns) return null;
    this.hasColumns = line.hasColumns;
    return line;
  }

  private behindKnown(whole: string, inBacktrace: boolean): FtraceLine | null {
    let text = whole;
    for (let margins = 0; margins <= MOST_MARGINS; margins++) {
      const line = parseLine(text);
      this.passes++;
      if (line && !hidesMargin(line)) {
        this.hasCalls ||= line.hasColumns;
        return line;
      }
      if (inBacktrace && LONE_DOUBT.test(text)) return says(blankLine(), 'doubt', WRAPPED_DOUBT);
      if (/^ *#/.test(text)) return this.comment(text.trimStart());
      const margin = this.learnt && text.startsWith(this.learnt) ? this.learnt : MARGIN.exec(text)?.[0];
      if (!margin) return null;
      this.writer = WRITER.exec(margin)?.[1] ?? this.writer;
      // In a patch, the lines that have no sign have a blank in its place.
      text = (margin === '+' || margin === '-' ? ' ' : '') + text.slice(margin.length);
    }
    return null;
  }

  /** ftrace's headings start with `#`, and so does each line of a trace that stands in a script's comment. */
  private comment(text: string): FtraceLine {
    const line = this.hasCalls ? null : parseLine(text.slice(1));
    if (line?.hasColumns) return line;
    return { ...blankLine(), text: /^# tracer: (.{1,40})/.exec(text)?.[1] ?? '' };
  }

  private behindUnknown(text: string, inBacktrace: boolean): FtraceLine | null {
    let tries = 0;
    this.passes++;
    for (const { index } of text.slice(0, WIDEST_MARGIN).matchAll(START)) {
      if (++tries > MOST_MARGINS) break;
      this.passes++;
      const rest = text.slice(index);
      const line = /^(?:#|\[ *\d+\.)/.test(rest) ? this.behindKnown(rest, inBacktrace) : parseLine(rest);
      // Prose may well end with a function and its offset.
      if (!line || hidesMargin(line) || (line.kind === 'frame' && !inBacktrace)) continue;
      if (this.hasColumns && isOfGraph(line) && !line.hasColumns) continue;
      this.learnt = detached(text.slice(0, index).trimEnd());
      if (this.learnt !== '') this.guesses.add('margin');
      return line;
    }
    return null;
  }
}
