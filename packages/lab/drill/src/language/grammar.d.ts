// What peggy makes of grammar.peggy.

export interface ParseOptions {
  startRule: 'Script' | 'Python';
  /** How deep brackets may lie in one another, and what to say beyond that. */
  nesting: number;
  tooDeep: string;
}

export function parse(text: string, options: ParseOptions): unknown;

export class SyntaxError extends Error {
  location: { start: { line: number; offset: number } };
  /** Null where the grammar has worded the error itself. */
  expected: { type: string; text?: string; description?: string }[] | null;
}
