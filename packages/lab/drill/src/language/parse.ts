// From text to a script, and which dialect that is in.

import { DEFAULT_LIMITS, type Limits, overLimit, quote } from '@lab/input';
import { Refusal, refuse } from '../verdicts.ts';
import { parse, type ParseOptions, SyntaxError } from './grammar.js';
import type { Code, Dialect, MptcpSpec, ParsedScript, PythonStatement, TcpOption } from './syntax.ts';

const MOST_EXPECTED = 6;
/** The parser recurses, so no limit that a user sets may let it go deeper. */
const DEEPEST = 100;

function wording({ expected, location, message }: SyntaxError, text: string): string {
  if (!expected) return message;
  const [found] = /^\S*/.exec(text.slice(location.start.offset, location.start.offset + 30)) as string[];
  const names = new Set(
    expected.flatMap(({ text, description }) => description ?? (text ? quote(text) : [])),
  );
  names.delete('a space');
  const hint = names.size > 0 && names.size <= MOST_EXPECTED ? `; expected ${[...names].join(' or ')}` : '';
  return `cannot read ${found ? quote(found) : 'on from the end of this line'}${hint}`;
}

function read(
  text: string,
  startRule: ParseOptions['startRule'],
  limits: Limits,
  firstLine: number,
): unknown {
  const nesting = Math.min(limits.nesting, DEEPEST);
  try {
    return parse(text, { startRule, nesting, tooDeep: `brackets lie more than ${nesting} deep` });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const note =
      startRule === 'Python' ? '. Python is not run: only assertions on numbers are understood' : '';
    return refuse(wording(error, text) + note, firstLine + error.location.start.line - 1);
  }
}

export function parseScript(text: string, limits: Limits): ParsedScript {
  if (text.length > limits.size) refuse(overLimit('size', limits, 'the size of the script'), 1);
  const script = read(
    text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n'),
    'Script',
    limits,
    1,
  ) as ParsedScript;
  if (script.events.length === 0) refuse('the script has no statement with a time, so it tests nothing', 1);
  if (script.events.length > limits.events)
    refuse(overLimit('events', limits, 'the number of statements'), script.events[limits.events].line);
  return script;
}

export const isScriptName = (file: string): boolean => /\.pkt$/i.test(file);

/** Where a text is not in the language, if anywhere. */
export function scriptMistake(text: string): { line: number; message: string } | null {
  try {
    parseScript(text, DEFAULT_LIMITS);
    return null;
  } catch (error) {
    if (error instanceof Refusal) return { line: error.line ?? 1, message: error.message };
    throw error;
  }
}

export const parsePython = ({ text, line }: Code, limits: Limits): PythonStatement[] =>
  read(text, 'Python', limits, line) as PythonStatement[];

const PLAIN_OPTIONS = ['nop', 'eol', 'sackOK', 'mss', 'wscale', 'sack', 'TS'];

export const isMptcp = (option: TcpOption): option is MptcpSpec => !PLAIN_OPTIONS.includes(option.kind);

/** No script says which tool it is for, but each tool has words of its own. */
export function dialectOf({ events }: ParsedScript): Dialect {
  let dialect: Dialect = 'tcp';
  for (const { action } of events) {
    if (
      action.kind === 'call' &&
      action.args.some((arg) => arg.kind === 'name' && arg.name === 'IPPROTO_MPTCP')
    )
      return 'v1';
    if (action.kind !== 'tcp') continue;
    const options = action.options === 'any' ? [] : action.options.filter(isMptcp);
    if (options.some((option) => option.kind === 'mp_capable' && option.dialect === 'v1')) return 'v1';
    if (options.length > 0 || action.sock !== null) dialect = 'v0';
  }
  return dialect;
}
