// Finds the source of each entry of the symbol table, and of each structure. Compiled code has lost its comments.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import type { Source } from '../source/listing.ts';

const KERNEL_PACKAGES = ['kernel', 'tcp', 'mptcp', 'designs'];

function scanFile(file: string, text: string): Source[] {
  const tree = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const sourceOf = (unit: string, name: string, node: ts.Node): Source => {
    const { line, character } = tree.getLineAndCharacterOfPosition(node.getStart(tree, true));
    const lines = text.slice(node.getStart(tree, true), node.end).split('\n');
    return {
      unit,
      name,
      file,
      line: line + 1,
      text: lines.map((code, i) => (i > 0 ? code.slice(character) : code)).join('\n'),
    };
  };

  return tree.statements.flatMap((statement): Source[] => {
    if (ts.isClassDeclaration(statement) || ts.isInterfaceDeclaration(statement)) {
      const name = /^\/\*\*[\s*]*struct (\w+)/.exec(text.slice(statement.getStart(tree, true)))?.[1];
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
    return body.expression.properties.flatMap((entry) =>
      entry.name ? sourceOf(declaration.name.getText(), entry.name.getText(), entry) : [],
    );
  });
}

export function scanSources(root: string): Source[] {
  return KERNEL_PACKAGES.flatMap((name) =>
    readdirSync(join(root, 'packages/linux', name, 'src'), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => `packages/linux/${name}/src/${path.replaceAll('\\', '/')}`)
      .sort()
      .flatMap((file) => scanFile(file, readFileSync(join(root, file), 'utf8').replaceAll('\r\n', '\n'))),
  );
}
