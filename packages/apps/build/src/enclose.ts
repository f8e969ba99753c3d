// V8 compiles a variable that is never assigned again as a constant, and inlines the function that it holds without a
// check. But it assumes the worst of a module's own variables, and a bundle has all of the kernel's helpers as such.
// So each file of the library gets a function around its code, which makes the emulator about a tenth faster.

import ts from 'typescript';

/** The same module, with its code in a function. Each line of that code keeps its number, so source maps still hold. */
export function enclose(code: string): string {
  const { statements } = ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest, true);
  const imports = statements.filter(ts.isImportDeclaration);
  const exports = statements.filter(ts.isExportDeclaration);
  if (imports.length + exports.length === statements.length) return code;

  const imported = new Set(imports.flatMap(({ importClause }) => namesIn(importClause)));
  const own = exports.flatMap(exportedLocals).filter((name) => !imported.has(name));
  const names = [...new Set(own)].join(', ');
  const last = statements[statements.length - 1].end;
  let body = code.slice(0, last);
  for (const node of [...imports, ...exports]) {
    const blank = node.getText().replace(/[^\n]/g, ' ');
    body = body.slice(0, node.getStart()) + blank + body.slice(node.end);
  }
  return [
    `${oneLine(imports)} const { ${names} } = (function () {${body}`,
    `return { ${names} }; })(); ${oneLine(exports)}${code.slice(last)}`,
  ].join('\n');
}

const oneLine = (nodes: readonly ts.Node[]): string =>
  nodes.map((node) => node.getText().replace(/\s+/g, ' ')).join(' ');

function namesIn(node: ts.Node | undefined): string[] {
  if (node && ts.isImportSpecifier(node)) return [node.name.text];
  if (node && ts.isIdentifier(node)) return [node.text];
  return node?.getChildren().flatMap(namesIn) ?? [];
}

const exportedLocals = ({ exportClause, moduleSpecifier }: ts.ExportDeclaration): string[] =>
  !moduleSpecifier && exportClause && ts.isNamedExports(exportClause)
    ? exportClause.elements.map(({ propertyName, name }) => (propertyName ?? name).text)
    : [];
