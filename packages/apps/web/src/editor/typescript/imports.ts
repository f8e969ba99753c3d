// Offers the libraries' exports that a file has not imported yet, each with the edit that imports it.

import ts from 'typescript';
import type { Suggestion } from '../types.ts';
import { AMBIENT } from './project.ts';

/** By the name of each module. */
export function moduleSymbols(program: ts.Program): Map<string, ts.Symbol> {
  const aliases = program.getSourceFile(AMBIENT)?.statements.filter(ts.isTypeAliasDeclaration) ?? [];
  return new Map(
    aliases.flatMap(({ type }) => {
      const { literal } = (type as ts.ImportTypeNode).argument as ts.LiteralTypeNode;
      const symbol = program.getTypeChecker().getSymbolAtLocation(literal);
      return symbol ? [[(literal as ts.StringLiteral).text, symbol]] : [];
    }),
  );
}

export const targetOf = (symbol: ts.Symbol, checker: ts.TypeChecker): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

function editFor(above: ts.ImportDeclaration[], module: string, name: string): Suggestion['edit'] {
  for (const { importClause, moduleSpecifier } of above) {
    const names = importClause?.phaseModifier ? undefined : importClause?.namedBindings;
    if ((moduleSpecifier as ts.StringLiteral).text !== module || !names || !ts.isNamedImports(names))
      continue;
    const last = names.elements.at(-1);
    if (last)
      return { from: last.end, insert: `,${/^\s*\n\s*/.exec(last.getFullText())?.[0] ?? ' '}${name}` };
  }
  const line = `import { ${name} } from '${module}';`;
  const last = above.at(-1);
  return last ? { from: last.end, insert: `\n${line}` } : { from: 0, insert: `${line}\n` };
}

/** Every edit lies above `position`, so typing there does not move it. */
export function importable(program: ts.Program, file: ts.SourceFile, position: number): Suggestion[] {
  const checker = program.getTypeChecker();
  const above = file.statements.filter(ts.isImportDeclaration).filter(({ end }) => end < position);
  const { Value, Type, Alias, Function } = ts.SymbolFlags;
  const taken = new Set(
    checker
      .getSymbolsInScope(file, Value | Type | Alias)
      .flatMap(({ name, declarations }) => (declarations?.[0]?.getSourceFile() === file ? name : [])),
  );
  return [...moduleSymbols(program)].flatMap(([module, symbol]) =>
    checker.getExportsOfModule(symbol).flatMap((exported) => {
      const { name } = exported;
      if (name === 'default' || taken.size === taken.add(name).size) return [];
      const { flags } = targetOf(exported, checker);
      const kind = flags & Function ? 'function' : flags & Value ? 'const' : 'type';
      return { name, kind, module, edit: editFor(above, module, kind === 'type' ? `type ${name}` : name) };
    }),
  );
}
