// What the page, the editor and TypeScript's workers say to each other.

/** Texts by their names, which have no folders: patch.ts, checks.ts, script.pkt. */
export type Files = Record<string, string>;

export interface Mistake {
  file: string;
  line: number;
  message: string;
}

export interface Module {
  /** A CommonJS body that uses only `exports` and `require`. */
  code: string;
  /** For each line of the code, from index 0, its line in the source, from 1. It is 0 for the compiler's own. */
  lines: number[];
}

export type Compiled = { modules: Record<string, Module> } | { mistake: Mistake };

export interface EditorOptions {
  files: Files;
  shown: string;
  readOnly: string[];
  /** Hears of what the user does, and not of `replace`. */
  onChange(file: string, text: string): void;
  /** Hears what the types say of the files that can be edited, some time after each change. */
  onProblems(problems: Mistake[]): void;
}

export interface Editor {
  /** With a line, it also puts the cursor there and takes the focus. */
  show(file: string, line?: number): void;
  /** One step in each file's history, so undo brings the old text back. */
  replace(files: Files, readOnly: string[]): void;
  /** Shows a run's error on its line. */
  markRun(mistake: Mistake | null): void;
  destroy(): void;
}

/** A mistake with its offsets in the text. */
export interface Problem extends Mistake {
  from: number;
  to: number;
}

/** An offset in one of the files. */
export interface Place {
  files: Files;
  file: string;
  position: number;
}

export interface Suggestion {
  name: string;
  /** In TypeScript's words, such as `method`. */
  kind: string;
  /** A member or a local name, and not a global or a keyword. */
  isNear?: boolean;
  /** Where it must first be imported from, and the edit that does so. */
  module?: string;
  edit?: { from: number; insert: string };
}

/** A declaration, and its comment. */
export interface Explanation {
  code: string;
  doc: string;
}
