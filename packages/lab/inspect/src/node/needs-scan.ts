// Finds what an entry of the symbol table takes from the top of its file, so that its text can stand in a patch.

import ts from 'typescript';
import type { Needs } from '../source/listing.ts';

/** The names that `mptcp-lab/kernel` exports, as an import lists them: `now`, or `type Sock`. */
export const publishedBy = (entryPoint: ts.SourceFile): Set<string> =>
  new Set(
    entryPoint.statements.flatMap((statement) =>
      ts.isExportDeclaration(statement) && statement.exportClause && ts.isNamedExports(statement.exportClause)
        ? statement.exportClause.elements.flatMap(({ name, isTypeOnly }) => [
            `type ${name.text}`,
            ...(isTypeOnly || statement.isTypeOnly ? [] : [name.text]),
          ])
        : [],
    ),
  );

const boundBy = (name: ts.BindingName): string[] =>
  ts.isIdentifier(name)
    ? [name.text]
    : name.elements.flatMap((element) => (ts.isBindingElement(element) ? boundBy(element.name) : []));

function declaredBy(node: ts.Node): string[] {
  if (ts.isVariableStatement(node)) return declaredBy(node.declarationList);
  if (ts.isVariableDeclarationList(node)) return node.declarations.flatMap(declaredBy);
  if (ts.isVariableDeclaration(node) || ts.isParameter(node)) return boundBy(node.name);
  if (ts.isImportDeclaration(node)) {
    const names = node.importClause?.namedBindings;
    return names && ts.isNamedImports(names) ? names.elements.map(({ name }) => name.text) : [];
  }
  const isNamed =
    ts.isFunctionDeclaration(node) ||
    ts.isClassDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isTypeParameterDeclaration(node);
  return isNamed && node.name ? [node.name.text] : [];
}

/** Whether a name stands for something in scope, unlike that of a member or of what is being declared. */
function isReference(node: ts.Identifier): boolean {
  const parent = node.parent as { name?: ts.Node; propertyName?: ts.Node; right?: ts.Node } & ts.Node;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return (
    parent.name !== node &&
    parent.propertyName !== node &&
    !(ts.isQualifiedName(parent) && parent.right === node)
  );
}

/** The names that a piece of code uses and does not declare, and whether each is used as a value. */
function freeNames(root: ts.Node): Map<string, boolean> {
  const free = new Map<string, boolean>();
  const visit = (node: ts.Node, outer: string[], inType: boolean): void => {
    if (ts.isIdentifier(node)) {
      if (isReference(node) && !outer.includes(node.text))
        free.set(node.text, free.get(node.text) || !inType);
      return;
    }
    const local = [...outer];
    node.forEachChild((child) => void local.push(...declaredBy(child)));
    node.forEachChild((child) => visit(child, local, inType || ts.isTypeNode(node)));
  };
  visit(root, [], false);
  return free;
}

/** Whether a copy would differ from the original: a variable, a class, or an object that a call has made. */
function hasIdentity(node: ts.Node): boolean {
  if (ts.isFunctionLike(node)) return false;
  if (ts.isVariableDeclarationList(node) && !(node.flags & ts.NodeFlags.Const)) return true;
  if (ts.isClassLike(node) || ts.isNewExpression(node) || ts.isCallExpression(node)) return true;
  return node.forEachChild(hasIdentity) ?? false;
}

const isShared = (statement: ts.Statement): boolean =>
  ts.isImportDeclaration(statement) ||
  ts.getModifiers(statement as ts.HasModifiers)?.[0].kind === ts.SyntaxKind.ExportKeyword ||
  hasIdentity(statement);

const isFromOtherPackage = (statement?: ts.Statement): boolean =>
  statement !== undefined &&
  ts.isImportDeclaration(statement) &&
  !/^.\./.test(statement.moduleSpecifier.getText());

/** For the entries of one file. What the file keeps to itself is copied, unless it holds state: that it must export. */
export function needsIn(tree: ts.SourceFile, published: Set<string>): (entry: ts.Node) => Needs {
  const top = new Map(tree.statements.flatMap((one) => declaredBy(one).map((name) => [name, one] as const)));
  function moduleOf(name: string): keyof Needs {
    const isOwn = !isFromOtherPackage(top.get(name.replace(/^type /, '')));
    if (isOwn && tree.fileName.startsWith('packages/linux/upstream/')) return 'upstream';
    return published.has(name) ? 'kernel' : 'internal';
  }
  return (entry) => {
    const [reached, imports] = [new Set([entry]), new Set<string>()];
    for (const node of reached) {
      for (const [name, isValue] of freeNames(node)) {
        const statement = top.get(name);
        if (statement && isShared(statement)) imports.add(isValue ? name : `type ${name}`);
        else if (statement) reached.add(statement);
      }
    }
    const lists = {
      kernel: [...imports].filter((name) => moduleOf(name) === 'kernel'),
      internal: [...imports].filter((name) => moduleOf(name) === 'internal'),
      upstream: [...imports].filter((name) => moduleOf(name) === 'upstream'),
      copies: tree.statements.flatMap((one) =>
        reached.has(one) ? tree.text.slice(one.getStart(tree, true), one.end) : [],
      ),
    };
    return Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0));
  };
}
