// Source, as `show` prints it.

import type { BodyLine, Source } from '@lab/inspect';
import { colours, terminalWidth } from '../terminal/output.ts';

export interface Shown {
  json: object;
  lines: string[];
}

const tinted = (code: string): string => (/^[\s│]*(\/\*|\*[ /]|\/\/)/.test(code) ? colours.cyan(code) : code);

export const listing = ({ line, text }: Pick<Source, 'line' | 'text'>): string[] =>
  text.split('\n').map((code, index) => `${colours.dim(String(line + index).padStart(4))}  ${tinted(code)}`);

/** What is nested under a call has a bar at its left. */
export const nestedText = ({ depth, text }: BodyLine): string => '    │ '.repeat(depth) + text;

/** Each line with its design and its number in that design's file. */
export function describeBody(body: BodyLine[]): string[] {
  const width = Math.max(...body.map(({ design }) => design.length));
  return body.map((line) => {
    const margin = `${line.design.padEnd(width)} ${String(line.line).padStart(4)}`;
    return `${line.upstream ? colours.dim(margin) : colours.green(margin)}  ${tinted(nestedText(line))}`;
  });
}

/** Breaks a text between words, to fit the terminal and the eye. */
export function paragraph(text: string, indent = ''): string[] {
  const width = Math.max(20, Math.min(terminalWidth() ?? 100, 100) - indent.length);
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return lines.map((line) => indent + line);
}
