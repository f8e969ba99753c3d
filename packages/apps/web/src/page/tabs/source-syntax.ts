// Colours the text of a table's entry.

import type { BodyLine, ListedPart } from '@lab/inspect';
import { classHighlighter, highlightCode } from '@lezer/highlight';
import { parser } from '@lezer/javascript';

export interface Token {
  text: string;
  classes: string;
}

const typescript = parser.configure({ dialect: 'ts' });

/** By line. An entry is a member of an object, and parses only within one. */
function highlight(entry: string): Token[][] {
  const code = `({\n${entry}\n})`;
  const lines: Token[][] = [[]];
  const put = (text: string, classes: string): void => void lines[lines.length - 1].push({ text, classes });
  highlightCode(code, typescript.parse(code), classHighlighter, put, () => lines.push([]));
  return lines.slice(1, -1);
}

/** Each line of a body without its indentation, coloured as in the part that it comes from. */
export function highlightLines(lines: BodyLine[], parts: ListedPart[]): Token[][] {
  const known = new Map<string, Token[]>();
  for (const { file, line, text } of parts.flatMap((part) => [part, part.replaced ?? []].flat())) {
    const bare = text.split('\n').map((code) => code.trimStart());
    for (const [i, tokens] of highlight(bare.join('\n')).entries())
      known.set(`${file}:${line + i} ${bare[i]}`, tokens);
  }
  // A line whose call now goes through a pointer is in no part as it stands.
  return lines.map(({ file, line, text }) => {
    const code = text.trimStart();
    return known.get(`${file}:${line} ${code}`) ?? highlight(`*f() {\n${code}\n}`)[1];
  });
}
