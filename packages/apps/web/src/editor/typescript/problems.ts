// What is wrong in a file, as the editor shows it.

import ts from 'typescript';
import type { Problem } from '../types.ts';
import { misfits } from './entries.ts';
import { type Finding, forgottenYields, strayYields } from './yields.ts';

/** TypeScript explains a mismatch level by level, and the first and the last levels say the most. */
function brief(message: string): string {
  const lines = message.split('\n').map((line) => line.trim());
  return (lines.length > 3 ? [lines[0], ...lines.slice(-2)] : lines).join('\n');
}

export function problemsOf(service: ts.LanguageService, name: string): Problem[] {
  const program = service.getProgram();
  const file = program?.getSourceFile(`/${name}`);
  if (!program || !file) return [];
  const problem = (from: number, to: number, message: string): Problem => {
    const line = file.getLineAndCharacterOfPosition(from).line + 1;
    return { file: name, line, from, to, message };
  };
  const described = ({ start = 0, length = 0, messageText }: ts.Diagnostic): Problem =>
    problem(start, start + length, ts.flattenDiagnosticMessageText(messageText, '\n'));

  // What the types say of a text that does not parse is mostly noise.
  const syntax = service.getSyntacticDiagnostics(file.fileName);
  if (syntax.length > 0) return syntax.map(described);

  const checker = program.getTypeChecker();
  const placed = ({ node, message }: Finding): Problem => problem(node.getStart(), node.end, message);
  const yields = [...strayYields(file), ...forgottenYields(file, checker)].map(placed);
  const entries = misfits(file, checker);
  // One mistake gets one message, the plainest.
  const unexplained = entries.filter(
    ({ entry }) => !yields.some(({ from }) => from > entry.pos && from < entry.end),
  );
  const isExplained = ({ line, from, message }: Problem): boolean =>
    yields.some((one) => one.line === line || /\b(Blocking|Generator)</.test(message)) ||
    entries.some(({ key, node }) => [key, node].some((blamed) => blamed.getStart() === from));
  const others = service
    .getSemanticDiagnostics(file.fileName)
    .map(described)
    .filter((one) => !isExplained(one))
    .map((one) => ({ ...one, message: brief(one.message) }));
  return [...yields, ...unexplained.map(placed), ...others].sort((a, b) => a.from - b.from);
}
