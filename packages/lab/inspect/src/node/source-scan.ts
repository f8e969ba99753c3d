// Finds the source of each entry of the symbol table, and of each structure. Compiled code has lost its comments.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import type { Source } from '../source/listing.ts';
import { needsIn, publishedBy } from './needs-scan.ts';

export const KERNEL_PACKAGES = ['kernel', 'tcp', 'mptcp', 'upstream', 'designs'].map(
  (name) => `linux/${name}`,
);

/** A declaration with its comment, moved to the margin. */
export function textOf(node: ts.Node): Pick<Source, 'file' | 'line' | 'text'> {
  const tree = node.getSourceFile();
  const { line, character } = tree.getLineAndCharacterOfPosition(node.getStart(tree, true));
  const lines = tree.text.slice(node.getStart(tree, true), node.end).split('\n');
  return {
    file: tree.fileName,
    line: line + 1,
    text: lines.map((code, i) => (i > 0 ? code.slice(character) : code)).join('\n'),
  };
}

function scanFile(tree: ts.SourceFile, published: Set<string>): Source[] {
  const needsOf = needsIn(tree, published);
  const sourceOf = (unit: string, name: string, node: ts.Node): Source => ({ unit, name, ...textOf(node) });

  return tree.statements.flatMap((statement): Source[] => {
    if (ts.isClassDeclaration(statement) || ts.isInterfaceDeclaration(statement)) {
      const name = /^\/\*\*[\s*]*struct (\w+)/.exec(tree.text.slice(statement.getStart(tree, true)))?.[1];
      const members = statement.members.flatMap((member: ts.NamedDeclaration) =>
        ts.isMethodDeclaration(member) ? [] : (member.name?.getText() ?? []),
      );
      return name ? [{ ...sourceOf('struct', name, statement), members, type: statement.name?.text }] : [];
    }
    const [declaration] = ts.isVariableStatement(statement) ? statement.declarationList.declarations : [];
    const body =
      declaration?.initializer && ts.isArrowFunction(declaration.initializer) && declaration.initializer.body;
    if (!body || !ts.isParenthesizedExpression(body) || !ts.isObjectLiteralExpression(body.expression))
      return [];
    return body.expression.properties.flatMap((entry) => {
      if (!entry.name) return [];
      const source = sourceOf(declaration.name.getText(), entry.name.getText(), entry);
      const isFunction =
        ts.isMethodDeclaration(entry) ||
        (ts.isPropertyAssignment(entry) && ts.isArrowFunction(entry.initializer));
      return isFunction ? { ...source, needs: needsOf(entry) } : source;
    });
  });
}

function parseFile(root: string, file: string): ts.SourceFile {
  const text = readFileSync(join(root, file), 'utf8').replaceAll('\r\n', '\n');
  return ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
}

export function parsePackages(root: string, packages: string[]): ts.SourceFile[] {
  return packages.flatMap((name) =>
    readdirSync(join(root, 'packages', name, 'src'), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => `packages/${name}/src/${path.replaceAll('\\', '/')}`)
      .sort()
      .map((file) => parseFile(root, file)),
  );
}

export function scanSources(root: string): Source[] {
  const published = publishedBy(parseFile(root, 'packages/apps/api/src/kernel.ts'));
  return parsePackages(root, KERNEL_PACKAGES).flatMap((tree) => scanFile(tree, published));
}
