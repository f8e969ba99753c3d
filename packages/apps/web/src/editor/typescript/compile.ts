// Compiles a file in two steps: from TypeScript to a JavaScript module, and from that to CommonJS.

import ts from 'typescript';
import type { Compiled, Files, Mistake, Module } from '../types.ts';
import { earlyError } from './early-errors.ts';
import { sourceLines } from './lines.ts';
import { guardLoops, requireLibraries } from './transforms.ts';

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  moduleDetection: ts.ModuleDetectionKind.Force,
  newLine: ts.NewLineKind.LineFeed,
  removeComments: true,
  sourceMap: true,
};

type Outcome = Module | Omit<Mistake, 'file'>;

function transpile(text: string, options: ts.TranspileOptions): Outcome {
  const output = ts.transpileModule(text, { ...options, reportDiagnostics: true });
  const [wrong] = output.diagnostics ?? [];
  if (wrong) {
    const line = (wrong.file?.getLineAndCharacterOfPosition(wrong.start ?? 0).line ?? 0) + 1;
    return { line, message: ts.flattenDiagnosticMessageText(wrong.messageText, '\n') };
  }
  const code = output.outputText.replace(/\/\/# sourceMappingURL=.*$/, '');
  return { code, lines: sourceLines(code, output.sourceMapText ?? '') };
}

function compileScript(text: string, isGuarded: boolean): Outcome {
  const stripped = transpile(text, {
    fileName: 'module.ts',
    compilerOptions: { ...OPTIONS, module: ts.ModuleKind.ESNext },
    transformers: { before: isGuarded ? [guardLoops] : [], after: [requireLibraries] },
  });
  if ('message' in stripped) return stripped;
  const inSource = (line: number): number => stripped.lines[line - 1] ?? 0;
  const common =
    earlyError(stripped.code) ??
    transpile(stripped.code, {
      fileName: 'module.js',
      compilerOptions: { ...OPTIONS, module: ts.ModuleKind.CommonJS },
    });
  if ('message' in common) return { ...common, line: inSource(common.line) || 1 };
  return { code: common.code, lines: common.lines.map(inSource) };
}

function textModule(text: string): Module {
  const literal = JSON.stringify(text).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
  const code = `Object.defineProperty(exports, "__esModule", { value: true }); exports.default = ${literal};`;
  return { code, lines: [0] };
}

function compileFile(file: string, text: string, isGuarded: boolean): Outcome {
  try {
    return file.endsWith('.ts') ? compileScript(text, isGuarded) : textModule(text);
  } catch (error) {
    // Such as when brackets are nested deeper than its stack.
    return { line: 1, message: `The compiler cannot read this file: ${(error as Error).message}` };
  }
}

export function compile(files: Files, guarded: string[]): Compiled {
  const modules: [string, Module][] = [];
  for (const [file, text] of Object.entries(files)) {
    const outcome = compileFile(file, text, guarded.includes(file));
    if ('message' in outcome) return { mistake: { file, ...outcome } };
    modules.push([file, outcome]);
  }
  return { modules: Object.fromEntries(modules) };
}
