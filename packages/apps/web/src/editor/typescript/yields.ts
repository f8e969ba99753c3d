// Finds a forgotten `yield*`. The types allow most of them, and the call then does nothing at all.

import ts from 'typescript';
import { nodesOf } from './project.ts';

export interface Finding {
  node: ts.Node;
  message: string;
}

const { SyntaxKind, TypeFlags } = ts;
const CHOICES = [SyntaxKind.AmpersandAmpersandToken, SyntaxKind.BarBarToken, SyntaxKind.CommaToken];

const isInGenerator = (node: ts.Node): boolean =>
  Boolean((ts.findAncestor(node.parent, ts.isFunctionLike) as ts.FunctionLikeDeclaration)?.asteriskToken);

const isYieldWord = (node: ts.Node): boolean => ts.isIdentifier(node) && node.text === 'yield';

/** Outside a generator, `yield* f()` parses as a product. */
export const strayYields = (file: ts.SourceFile): Finding[] =>
  nodesOf(file)
    .filter((node) =>
      ts.isYieldExpression(node)
        ? !isInGenerator(node)
        : isYieldWord(node) && ts.isBinaryExpression(node.parent),
    )
    .map((node) => ({
      node,
      message:
        'Only a generator can yield, and this function is none. A function that may sleep is written *name() { ... }.',
    }));

/** The largest expression around one that has the same value. */
function outermost(node: ts.Expression): ts.Expression {
  const { parent } = node;
  const passesOn = ts.isBinaryExpression(parent)
    ? parent.operatorToken.kind === SyntaxKind.QuestionQuestionToken ||
      (parent.right === node && CHOICES.includes(parent.operatorToken.kind))
    : ts.isConditionalExpression(parent)
      ? parent.condition !== node
      : ts.isParenthesizedExpression(parent) ||
        ts.isNonNullExpression(parent) ||
        ts.isAsExpression(parent) ||
        ts.isSatisfiesExpression(parent);
  return passesOn ? outermost(parent as ts.Expression) : node;
}

const membersOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);

/** Whether a generator is the kernel's kind, which yields pauses, and not one that lists things. */
function isBlocking(generator: ts.Type, checker: ts.TypeChecker): boolean {
  const [yielded] = checker.getTypeArguments(generator as ts.TypeReference);
  return membersOf(yielded).some((type) => type.flags & TypeFlags.Never || type.getProperty('timeout'));
}

/** Whether the generator that an expression gives is run, or is handed to something that can run it. */
function isPutToUse(inner: ts.Expression, generator: ts.Type, checker: ts.TypeChecker): boolean {
  const node = outermost(inner);
  const { parent } = node;
  if (ts.isYieldExpression(parent)) return Boolean(parent.asteriskToken);
  if (ts.isForOfStatement(parent) || ts.isSpreadElement(parent)) return true;
  if (ts.isPropertyAccessExpression(parent)) return Boolean(generator.getProperty(parent.name.text));
  // After a stray `yield`, which has its own message.
  if (ts.isBinaryExpression(parent) && isYieldWord(parent.left)) return true;

  const isAssigned = ts.isBinaryExpression(parent) && parent.operatorToken.kind === SyntaxKind.EqualsToken;
  const variable = ts.isVariableDeclaration(parent) ? parent.name : isAssigned ? parent.left : undefined;
  if (variable && ts.isIdentifier(variable)) return isVariableUsed(variable, generator, checker);
  if (ts.isVariableDeclaration(parent)) return false;

  const isReturned = ts.isReturnStatement(parent) || ts.isArrowFunction(parent);
  if (isReturned && isInGenerator(node)) return false;
  const isKept = isReturned || ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent);
  const isHandedOn = isKept || isAssigned || ts.isArrayLiteralExpression(parent);
  if (!isHandedOn && !ts.isCallOrNewExpression(parent)) return false;
  const wanted = checker.getContextualType(node);
  if (!wanted || wanted.flags & (TypeFlags.Any | TypeFlags.Unknown)) return isHandedOn;
  return membersOf(wanted).some(
    (type) =>
      type.getProperty('next') || checker.isTypeAssignableTo(generator, type) || type.isTypeParameter(),
  );
}

function isVariableUsed(variable: ts.Identifier, generator: ts.Type, checker: ts.TypeChecker): boolean {
  const symbol = checker.getSymbolAtLocation(variable);
  const declaration = symbol?.valueDeclaration;
  if (declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export) return true;
  const isSame = (use: ts.Identifier): boolean =>
    symbol === (checker.getShorthandAssignmentValueSymbol(use.parent) ?? checker.getSymbolAtLocation(use));
  const isWritten = (use: ts.Node): boolean => ts.isBinaryExpression(use.parent) && use.parent.left === use;
  return nodesOf(variable.getSourceFile())
    .filter(ts.isIdentifier)
    .filter((use) => use.text === variable.text && use.pos > variable.parent.end - 1 && !isWritten(use))
    .some((use) => isSame(use) && isPutToUse(use, generator, checker));
}

function messageFor(call: ts.CallExpression, checker: ts.TypeChecker): string | undefined {
  const { expression: callee } = call;
  const name = (ts.isPropertyAccessExpression(callee) ? callee.name : callee).getText();
  const { parent } = outermost(call);
  const isDropped = ts.isExpressionStatement(parent) || ts.isVoidExpression(parent);
  if (name === 'copyTime' && isDropped)
    return 'No time passes unless you yield it: write yield copyTime(...).';

  const generator = membersOf(checker.getTypeAtLocation(call)).find(
    (type) => type.getSymbol()?.name === 'Generator',
  );
  if (!generator) return undefined;
  const blocks = isBlocking(generator, checker);
  if (ts.isYieldExpression(parent) && !parent.asteriskToken)
    return `Write yield* here, with the star. A plain yield does not run ${name}.`;
  if (blocks ? isPutToUse(call, generator, checker) : !isDropped) return undefined;
  const remedy = isInGenerator(call)
    ? 'Put yield* before the call.'
    : 'It needs yield*, which only a generator can use, and this function is none.';
  return `${name} ${blocks ? 'may sleep' : 'is a generator'}, and this call does not run it. ${remedy}`;
}

export function forgottenYields(file: ts.SourceFile, checker: ts.TypeChecker): Finding[] {
  return nodesOf(file)
    .filter(ts.isCallExpression)
    .flatMap((node) => {
      const message = messageFor(node, checker);
      return message ? { node, message } : [];
    });
}
