// Spoils a script that passes, in one place at a time, so that it says something which the host does not do.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/index.ts';

/** The scripts of our own. Each passes on `legacy`. */
export const OWN_SCRIPTS: Record<string, string> = Object.fromEntries(
  ['docs/drill', 'test/lab/drill/scripts'].flatMap((folder) =>
    readdirSync(join(ROOT, folder)).map((file) => [file, readFileSync(join(ROOT, folder, file), 'utf8')]),
  ),
);

type Rule = [kind: string, where: RegExp, what: RegExp, change: (...parts: string[]) => string];

const SENT = /^[\s\d.+~]+>/;
const CALL = /^[\s\d.+]+(?!socket|accept|mp_join_accept)\w+\(/;
const plusOne = (_: string, before: string, number: string): string => `${before}${Number(number) + 1}`;
const toggle = (flag: string) => (_: string, flags: string) =>
  flags.includes(flag) ? flags.replace(flag, '') || '-' : flag + flags;
const FLAGS = /([SFRPEW.]+)(?=\s+\d+:\d+\()/;
const LEAST_DELAY = 0.3;
const later = (time: string): string => (Number(time) * 1.5 + LEAST_DELAY).toFixed(3);

const RULES: Rule[] = [
  ['sequence number', SENT, /(\d+):(\d+)\(/, (_, from, to) => `${Number(from) + 1}:${Number(to) + 1}(`],
  ['length', SENT, /:(\d+)\((\d+)\)/, (_, to, length) => `:${Number(to) + 1}(${Number(length) + 1})`],
  [
    'number',
    SENT,
    /\b(ack |win |mss |wscale |ecr |sack |sack \d+:|da?[cs][kn][48]=|ssn=|dll=|hmac\(\w+\) ?\+ ?)(\d+)/,
    plusOne,
  ],
  ['flag', SENT, FLAGS, toggle('F')],
  ['flag', SENT, FLAGS, toggle('R')],
  ['flag', SENT, FLAGS, toggle('.')],
  // A longer packet may be a row of segments, but its last still has the flag.
  ['flag', SENT, FLAGS, toggle('P')],
  ['mark', SENT, /\[(ect0|noecn)\]/, () => '[ce]'],
  ['option', SENT, /<(?!\.\.\.)/, () => '<nop,nop,nop,nop,'],
  ['option', SENT, /<[^.][^>]*>/, () => ''],
  ['option', SENT, /\bsackOK\b/, () => 'nop,nop'],
  ['option', SENT, /\bmp_capable\b/, () => 'mp_capable_no_cs'],
  ['option', SENT, /\bdack4\b/, () => 'dack8'],
  ['option', SENT, / FIN\b/, () => ''],
  ['option', SENT, /backup=0/, () => 'backup=1'],
  ['key', SENT, /(mp_capable|l64_hmac\()( ?\w+) (\w+)(?=[,>)])/, (_, name, a, b) => `${name} ${b} ${a}`],
  ['time', SENT, /^(\s*\+?)([\d.]+)(?=\s)/, (_, before, time) => before + later(time)],
  ['time', /\(/, /^(\s*\+?[\d.]+?\s*\.\.\.\s*)([\d.]+)/, (_, before, time) => before + later(time)],
  ['result', CALL, /(\)\s*=\s*)(\d+)(?!x)/, plusOne],
  ['result', CALL, /= -1 E\w+/, () => '= -1 EPERM'],
  ['result', /getsockopt|ioctl/, /([A-Z], *\[)(\d+)/, plusOne],
  ['assertion', /assert/, /==/, () => '!='],
  ['assertion', /assert/, /assert ([^,}]+)/, (_, test) => `assert not (${test.trim()}) `],
];

/** Whether the spoilt part stands for anything that a script's tool would look at. */
function isCompared(part: string, kind: string, line: string, text: string): boolean {
  if (part.startsWith('ecr ')) return !/mpcapable|IPPROTO_MPTCP/.test(text);
  // A DSS without a data sequence number has no mapping on the wire.
  if (/^(ssn|dll)=/.test(part)) return /\bdsn[48]/.test(line);
  return kind !== 'time' || Number(/tolerance_usecs=(\d+)/.exec(text)?.[1] ?? 0) < LEAST_DELAY * 1e6;
}

export function* spoilt(
  text: string,
): Generator<{ kind: string; line: number; text: string; change: string }> {
  const lines = text
    .replace(/\/\*[^]*?\*\//g, (comment) => comment.replace(/[^\n]/g, ' '))
    .split('\n')
    .map((line) => (/^\s*\w+ = /.test(line) ? line : line.replace(/\/\/.*/, '')));
  for (const [index, line] of lines.entries()) {
    for (const [kind, where, what, change] of RULES) {
      if (!where.test(line)) continue;
      for (const match of line.matchAll(new RegExp(what, 'g'))) {
        const changed =
          line.slice(0, match.index) + change(...match) + line.slice(match.index + match[0].length);
        // An HMAC of keys that the script has never named is the right one, in either order.
        if (kind === 'key' && !new RegExp(`mp_capable.*\\b${match[3]}\\b`).test(text)) continue;
        if (!isCompared(match[0], kind, line, text)) continue;
        yield { kind, line: index + 1, text: lines.with(index, changed).join('\n'), change: changed };
      }
    }
  }
}
