// Finds the source of every helper that the kernel's functions and structures use.

import ts from 'typescript';
import { type Helper, helpersReached } from '../source/helpers.ts';
import { IMPLEMENTATIONS, within } from '../source/implementations.ts';
import type { Source } from '../source/listing.ts';
import { KERNEL_PACKAGES, parsePackages, textOf } from './source-scan.ts';

const BASE_PACKAGES = ['base/sim', 'base/wire'];

/** Of the rest of `base`, kernel code knows only what these files declare. */
const BASE_FILES = /\/(recorder|events)\.ts$/;

function membersOf(node: ts.Node, owner: string): Helper[] {
  const found: Helper[] = [];
  const visit = (child: ts.Node): void => {
    const isMember =
      ts.isClassElement(child) ||
      ts.isTypeElement(child) ||
      ts.isParameterPropertyDeclaration(child, child.parent);
    if (isMember && child.name) found.push({ name: child.name.getText(), owner, ...textOf(child) });
    else if (!ts.isBlock(child)) child.forEachChild(visit);
  };
  node.forEachChild(visit);
  return found;
}

function declaredBy(statement: ts.Statement): Helper[] {
  const whole = (name: ts.Node): Helper => ({ name: name.getText(), ...textOf(statement) });
  if (ts.isFunctionDeclaration(statement)) return statement.name ? [whole(statement.name)] : [];
  if (ts.isVariableStatement(statement))
    return statement.declarationList.declarations.flatMap(({ name }) =>
      ts.isIdentifier(name)
        ? whole(name)
        : name.elements.flatMap((element) => (ts.isBindingElement(element) ? whole(element.name) : [])),
    );
  if (ts.isClassDeclaration(statement) && statement.name)
    return [whole(statement.name), ...membersOf(statement, statement.name.text)];
  if (ts.isInterfaceDeclaration(statement) || ts.isTypeAliasDeclaration(statement))
    return ['Kernel', 'Upstream'].includes(statement.name.text)
      ? []
      : membersOf(statement, statement.name.text);
  if (ts.isModuleDeclaration(statement) && statement.body && ts.isModuleBlock(statement.body))
    return statement.body.statements.flatMap(declaredBy);
  // Of a library's function there is only the line that says where it comes from.
  if (ts.isImportDeclaration(statement) && !/^.(\.|@lab\/)/.test(statement.moduleSpecifier.getText())) {
    const names = statement.importClause?.namedBindings;
    return names && ts.isNamedImports(names) ? names.elements.map(({ name }) => whole(name)) : [];
  }
  return [];
}

export function scanHelpers(root: string, sources: readonly Source[]): Helper[] {
  const trees = [
    ...parsePackages(root, [...KERNEL_PACKAGES, ...BASE_PACKAGES]),
    ...parsePackages(root, ['base/trace']).filter(({ fileName }) => BASE_FILES.test(fileName)),
  ];
  const declared = trees.flatMap((tree) => tree.statements.flatMap(declaredBy));
  const reached = new Set(
    IMPLEMENTATIONS.flatMap((one) => helpersReached(within(one, sources), within(one, declared))),
  );
  return declared.filter((helper) => reached.has(helper));
}
