// Joins the declarations of a library into one file, in which each of their files is an ambient module.

import ts from 'typescript';
import { AMBIENT, type Library, nodesOf } from '../editor/typescript/project.ts';

const GIVEN_AS_TEXT = ['pkt', 'yaml', 'yml'].map(
  (ending) => `declare module '*.${ending}' { const text: string; export default text; }`,
);

const nameOf = (path: string): string => path.replace('/node_modules/', 'copy-of/').replace(/\.d\.c?ts$/, '');

function isSpecifier(node: ts.Node): node is ts.StringLiteral {
  const { parent } = node;
  if (!ts.isStringLiteral(node)) return false;
  if (ts.isLiteralTypeNode(parent))
    return ts.isImportTypeNode(parent.parent) && parent.parent.argument === parent;
  return [
    ts.isImportDeclaration,
    ts.isExportDeclaration,
    ts.isExternalModuleReference,
    ts.isModuleDeclaration,
  ].some((isOwner) => isOwner(parent));
}

export function ambientModules({ modules, files }: Library): string {
  const host = { fileExists: (path: string) => path in files, readFile: (path: string) => files[path] };
  const options = { module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler };
  function resolve(specifier: string, from: string): string {
    const { resolvedModule } = ts.resolveModuleName(specifier, from, options, host);
    return resolvedModule ? nameOf(resolvedModule.resolvedFileName) : specifier;
  }

  /** Within an ambient module, nothing says `declare` again, and no import is relative. */
  function wrapped(file: ts.SourceFile): string {
    let text = file.text;
    for (const node of nodesOf(file).reverse()) {
      const put = (words: string): string => text.slice(0, node.getStart()) + words + text.slice(node.end);
      if (node.kind === ts.SyntaxKind.DeclareKeyword && node.parent.parent === file) text = put('');
      else if (node !== file && isSpecifier(node)) text = put(`'${resolve(node.text, file.fileName)}'`);
    }
    return `declare module '${nameOf(file.fileName)}' {\n${text.replace(/^\/\/# sourceMappingURL=.*/m, '').trim()}\n}`;
  }

  const parts = Object.keys(files)
    .filter(
      (path) => path.endsWith('ts') && path !== AMBIENT && !path.startsWith('/node_modules/typescript/'),
    )
    .sort()
    .map((path) => ts.createSourceFile(path, files[path], ts.ScriptTarget.Latest, true))
    .map((file) => (ts.isExternalModule(file) ? wrapped(file) : file.text));
  // TypeScript tries a name with a star only if it finds no such package, and prefers the longest text before the star.
  const entries = modules.map(
    (name) => `declare module '${name}*' { export * from '${resolve(name, AMBIENT)}'; }`,
  );
  return [...entries, ...GIVEN_AS_TEXT, ...parts].join('\n');
}
