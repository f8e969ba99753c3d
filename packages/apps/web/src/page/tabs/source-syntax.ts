// Colours the text of a table's entry.

import { classHighlighter, highlightCode } from '@lezer/highlight';
import { parser } from '@lezer/javascript';

export interface Token {
  text: string;
  classes: string;
}

const typescript = parser.configure({ dialect: 'ts' });

/** By line. An entry is a member of an object, and parses only within one. */
export function highlight(entry: string): Token[][] {
  const code = `({\n${entry}\n})`;
  const lines: Token[][] = [[]];
  const put = (text: string, classes: string): void => void lines[lines.length - 1].push({ text, classes });
  highlightCode(code, typescript.parse(code), classHighlighter, put, () => lines.push([]));
  return lines.slice(1, -1);
}
