// Finds what parses, and yet cannot be loaded: a name that is declared twice, a `break` outside a loop, and their like.

import ts from 'typescript';
import { nodesOf } from './project.ts';
import { type Finding, strayYields } from './yields.ts';

/** "This condition will always return false", which is only advice. */
const ADVICE = 2839;

/** The command loads a file as a module, and the page as the body of a function. */
function needsModule(node: ts.Node): Finding[] {
  if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword)
    return [{ node, message: 'The workbench has no import.meta.' }];
  const awaits = ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier);
  return awaits && !ts.findAncestor(node, ts.isFunctionLike)
    ? [{ node, message: 'In the workbench, await works only inside an async function.' }]
    : [];
}

const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;

function targetOf(node: ts.Node): ts.Node | undefined {
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node))
    return [PlusPlusToken, MinusMinusToken].includes(node.operator) ? node.operand : undefined;
  if (!ts.isBinaryExpression(node)) return undefined;
  const { kind } = node.operatorToken;
  return kind >= FirstAssignment && kind <= LastAssignment ? node.left : undefined;
}

/** An engine would object only if the line ran, but the command refuses the file. */
function changedConstant(node: ts.Node, checker: ts.TypeChecker): Finding[] {
  const target = targetOf(node);
  if (!target || !ts.isIdentifier(target)) return [];
  const [declaration] = checker.getSymbolAtLocation(target)?.declarations ?? [];
  return declaration && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const
    ? [{ node, message: `Cannot assign to '${target.text}' because it is a constant.` }]
    : [];
}

/** `code` is JavaScript, of which TypeScript reports just what an engine would refuse. */
export function earlyError(code: string): { line: number; message: string } | undefined {
  const file = ts.createSourceFile('/module.mjs', code, ts.ScriptTarget.ES2023, true);
  const lineAt = (position: number): number => file.getLineAndCharacterOfPosition(position).line + 1;
  const options = { allowJs: true, noLib: true, noResolve: true, types: [], target: ts.ScriptTarget.ES2023 };
  const program = ts.createProgram([file.fileName], options, {
    getSourceFile: () => file,
    fileExists: () => false,
    readFile: () => undefined,
    writeFile() {},
    getDefaultLibFileName: () => '',
    getCurrentDirectory: () => '/',
    getCanonicalFileName: (name) => name,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
  });
  const checker = program.getTypeChecker();
  const [found] = [
    ...strayYields(file),
    ...nodesOf(file).flatMap((node) => [...needsModule(node), ...changedConstant(node, checker)]),
  ];
  if (found) return { line: lineAt(found.node.getStart()), message: found.message };

  const errors = program.getSemanticDiagnostics(file).filter((error) => error.code !== ADVICE);
  // Of a name that is declared twice, the later place is the mistake.
  const error = errors.findLast(({ messageText }) => messageText === errors[0].messageText);
  if (!error) return undefined;
  return {
    line: lineAt(error.start ?? 0),
    message: ts.flattenDiagnosticMessageText(error.messageText, '\n'),
  };
}
