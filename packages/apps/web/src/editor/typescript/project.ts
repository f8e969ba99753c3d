// The folder that TypeScript believes it is in: the user's files at the root, and the libraries in node_modules.

import ts from 'typescript';

export interface Library {
  /** What a file may import. */
  modules: string[];
  /** Declarations and manifests, by their paths. */
  files: Record<string, string>;
}

/** It declares the globals, and names each module so that all of them are loaded. */
export const AMBIENT = '/node_modules/ambient.d.ts';

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['mocha'],
  strict: true,
  noEmit: true,
  allowImportingTsExtensions: true,
  skipLibCheck: true,
};

export function hostOver(
  read: (path: string) => string | undefined,
  roots: () => string[],
): ts.LanguageServiceHost {
  return {
    getCompilationSettings: () => OPTIONS,
    getCurrentDirectory: () => '/',
    getDefaultLibFileName: () => '/node_modules/typescript/lib/lib.es2023.d.ts',
    getScriptFileNames: roots,
    // The text itself serves as its version.
    getScriptVersion: (path) => read(path) ?? '',
    getScriptSnapshot(path) {
      const text = read(path);
      return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
    },
    useCaseSensitiveFileNames: () => true,
    fileExists: (path) => read(path) !== undefined,
    readFile: read,
  };
}

/** A node and all that is inside it. */
export function nodesOf(root: ts.Node): ts.Node[] {
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    nodes.push(node);
    node.forEachChild(visit);
  };
  visit(root);
  return nodes;
}
