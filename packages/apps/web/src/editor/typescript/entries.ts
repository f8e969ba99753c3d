// Finds the function of a patch that does not fit the kernel's. TypeScript blames the `wraps` around it, or nothing.

import { closest, distance } from 'fastest-levenshtein';
import ts from 'typescript';
import { nodesOf } from './project.ts';
import type { Finding } from './yields.ts';

const CHANGES = ['wraps', 'replaces'];
const MODULES = ['scheduler', 'pathManager', 'congestionControl'];
const LARGEST_TYPO = 2;

export interface Misfit extends Finding {
  /** The key, such as `wraps`, and the whole function. */
  key: ts.Node;
  entry: ts.Node;
}

/** The key of the patch whose function returns this object. */
function keyOf(object: ts.Node): ts.PropertyName | undefined {
  const outer = ts.findAncestor(object.parent, (node) => !ts.isParenthesizedExpression(node));
  if (!outer || !(ts.isArrowFunction(outer) || ts.isReturnStatement(outer))) return undefined;
  const factory = ts.findAncestor(outer, ts.isFunctionLike);
  const holder = factory && ts.isMethodDeclaration(factory) ? factory : factory?.parent;
  if (!holder || !(ts.isPropertyAssignment(holder) || ts.isMethodDeclaration(holder))) return undefined;
  return [...CHANGES, ...MODULES].includes(holder.name.getText()) ? holder.name : undefined;
}

/** A name that is far from any of the kernel's, or that the file adds, may well be a patch's. The linker judges those. */
function misspelling(node: ts.Identifier, table: ts.Type): string | undefined {
  const isAdds = (one: ts.Node): boolean => ts.isObjectLiteralElement(one) && one.name?.getText() === 'adds';
  const inAdds = nodesOf(node.getSourceFile()).filter(isAdds).flatMap(nodesOf);
  if (inAdds.some((one) => ts.isIdentifier(one) && one.text === node.text)) return undefined;
  const guess = closest(
    node.text,
    table.getProperties().map(({ name }) => name),
  );
  if (distance(node.text, guess) > LARGEST_TYPO) return undefined;
  return `The kernel has no function ${node.text}. Did you mean ${guess}?`;
}

function mismatch(name: string, given: ts.Type, wanted: ts.Type, checker: ts.TypeChecker): string {
  const [sleeps, maySleep] = [given, wanted].map(
    (type) => type.getCallSignatures()[0]?.getReturnType().getSymbol()?.name === 'Generator',
  );
  if (maySleep && !sleeps) return `${name} may sleep, so it must be a generator: write *${name}(...).`;
  if (sleeps && !maySleep) return `${name} never sleeps, so it cannot be a generator: take away its star.`;
  return `${name} must be ${checker.typeToString(wanted)}\nand this is ${checker.typeToString(given)}`;
}

export function misfits(file: ts.SourceFile, checker: ts.TypeChecker): Misfit[] {
  return nodesOf(file)
    .filter(ts.isObjectLiteralExpression)
    .flatMap((object) => {
      const key = keyOf(object);
      const table = key && checker.getContextualType(object);
      if (!table || table.getProperties().length === 0) return [];
      return object.properties.flatMap((entry) => {
        const node = entry.name;
        if (!node || !ts.isIdentifier(node)) return [];
        const property = table.getProperty(node.text);
        if (!property) {
          const message = CHANGES.includes(key.getText()) && misspelling(node, table);
          return message ? { key, entry, node, message } : [];
        }
        const [given, wanted] = [checker.getTypeAtLocation(node), checker.getTypeOfSymbol(property)];
        if (checker.isTypeAssignableTo(given, wanted)) return [];
        return {
          key,
          entry,
          node,
          message: mismatch(node.text, given, wanted.getNonNullableType(), checker),
        };
      });
    });
}
