// Reads as much of a function's text as is needed to put one function into another. A patch is read when it is shown,
// and the installed command has no parser for TypeScript.

/** The same text, with blanks in place of comments and of what is between quotes. */
export const bareCode = (text: string): string =>
  text.replace(/\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"/g, (found) =>
    found.replace(/./g, found.startsWith('/') ? ' ' : '"'),
  );

/** Where the bracket that opens at a place in bare code is closed, and the commas directly inside it. */
export function bracketAt(code: string, open: number): { close: number; commas: number[] } {
  const commas: number[] = [];
  for (let at = open, depth = 0; at < code.length; at++) {
    if ('([{'.includes(code[at])) depth++;
    else if (')]}'.includes(code[at]) && --depth === 0) return { close: at, commas };
    else if (code[at] === ',' && depth === 1) commas.push(at);
  }
  return { close: code.length, commas };
}

/** The arguments, or the parameters, in the parentheses that open at a place in a text. */
export function listAt(text: string, open: number): string[] {
  const { close, commas } = bracketAt(bareCode(text), open);
  return [open, ...commas].map((from, i) => text.slice(from + 1, commas[i] ?? close).trim()).filter(Boolean);
}

/** The names that a text calls, and the constants that it uses. */
export const namesUsedBy = (text: string): string[] => [
  ...new Set(bareCode(text).match(/\b[A-Za-z_]\w*(?=(?:<[\w\s,|[\]]+>|\?\.)?\()|\b[A-Z][A-Z\d_]{2,}\b/g)),
];

export interface Outline<Line> {
  comment: Line[];
  heading: Line[];
  statements: Line[];
  end: Line;
  parameters: string[];
}

/** The pieces of a function whose braces have lines of their own, at the margin. */
export function outlineOf<Line extends { text: string }>(lines: Line[]): Outline<Line> | undefined {
  const code = bareCode(lines.map(({ text }) => text).join('\n')).split('\n');
  const start = code.findIndex((line) => line.trim() !== '');
  const opens = code.findIndex((line) => /^\S.*\{\s*$/.test(line));
  if (opens < 0 || !/^\},?\s*$/.test(code[code.length - 1])) return undefined;
  const heading = code.slice(start, opens + 1).join(' ');
  return {
    comment: lines.slice(0, start),
    heading: lines.slice(start, opens + 1),
    statements: lines.slice(opens + 1, -1),
    end: lines[lines.length - 1],
    parameters: listAt(heading, heading.indexOf('(')).map((one) => one.replace(/\s*[?:=].*/, '')),
  };
}
