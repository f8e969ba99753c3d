// What the compiler changes in a file, besides stripping its types.

import ts from 'typescript';

const { factory } = ts;

const call = (name: string, ...args: ts.Expression[]): ts.Expression =>
  factory.createCallExpression(factory.createIdentifier(name), undefined, args);

/** Starts the body of every loop with `__loop()`, which counts as being on the loop's own line. */
export const guardLoops: ts.TransformerFactory<ts.SourceFile> = (context) => {
  const visit = (node: ts.Node): ts.Node => {
    if (!ts.isIterationStatement(node, false)) return ts.visitEachChild(node, visit, context);
    const guard = ts.setSourceMapRange(factory.createExpressionStatement(call('__loop')), node);
    const body = visit(node.statement) as ts.Statement;
    const guarded = factory.createBlock([guard, ...(ts.isBlock(body) ? body.statements : [body])], true);
    return ts.visitEachChild(node, (child) => (child === node.statement ? guarded : visit(child)), context);
  };
  return (file) => ts.visitEachChild(file, visit, context);
};

function required(statement: ts.ImportDeclaration): ts.Statement {
  const { importClause, moduleSpecifier } = statement;
  if (!importClause || (moduleSpecifier as ts.StringLiteral).text.startsWith('.')) return statement;
  const { name, namedBindings } = importClause;
  const members = name ? [factory.createBindingElement(undefined, 'default', name.text)] : [];
  const targets: ts.BindingName[] = [];
  if (namedBindings && ts.isNamespaceImport(namedBindings)) targets.push(namedBindings.name);
  else
    for (const one of namedBindings?.elements ?? [])
      members.push(factory.createBindingElement(undefined, one.propertyName, one.name.text));
  if (members.length > 0 || targets.length === 0) targets.push(factory.createObjectBindingPattern(members));
  const declarations = targets.map((target) =>
    factory.createVariableDeclaration(target, undefined, undefined, call('require', moduleSpecifier)),
  );
  const list = factory.createVariableDeclarationList(declarations, ts.NodeFlags.Const);
  return ts.setSourceMapRange(factory.createVariableStatement(undefined, list), statement);
}

/**
 * Moves the imports to the top, and turns those of libraries into constants. So `mptcp(sk)` stays as it is written,
 * which the linker and the footprint rely on. What comes from the user's own files may change, and stays an import.
 */
export const requireLibraries: ts.TransformerFactory<ts.SourceFile> = () => (file) =>
  factory.updateSourceFile(file, [
    ...file.statements.filter(ts.isImportDeclaration).map(required),
    ...file.statements.filter((statement) => !ts.isImportDeclaration(statement)),
  ]);
