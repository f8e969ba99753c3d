// The declarations of the library. The build publishes them, and the workbench's editor checks patches against them.

import { join, posix, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CHECKOUT } from '@lab/inspect/checkout';
import ts from 'typescript';
import { librarySources } from './cache.ts';

const TYPES = 'dist/types';

const inCheckout = (path: string): string => relative(CHECKOUT, path).replaceAll('\\', '/');

function emit(): Map<string, string> {
  const { config } = ts.readConfigFile(join(CHECKOUT, 'tsconfig.json'), ts.sys.readFile);
  const options: ts.CompilerOptions = {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, CHECKOUT).options,
    lib: ['lib.es2023.d.ts'],
    typeRoots: [join(CHECKOUT, 'node_modules/@types')],
    noEmit: false,
    // That is the job of `npm run typecheck`, and takes most of the time.
    noCheck: true,
    declaration: true,
    declarationMap: true,
    emitDeclarationOnly: true,
    stripInternal: true,
    rootDir: join(CHECKOUT, 'packages'),
    outDir: join(CHECKOUT, TYPES),
  };
  const roots = librarySources();
  const files = new Map<string, string>();
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  const program = ts.createProgram({ rootNames: roots.map((file) => join(CHECKOUT, file)), options, host });
  const { diagnostics } = program.emit(undefined, (path, text) => files.set(inCheckout(path), text));
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
  return files;
}

/** The workspaces are not published, so their names in the declarations become paths. */
function resolveWorkspaces(file: string, text: string): string {
  const pathTo = (name: string): string => {
    const source = inCheckout(fileURLToPath(import.meta.resolve(name)));
    return posix.relative(posix.dirname(file), source.replace(/^packages/, TYPES));
  };
  return text.replace(/(['"])(@lab\/[\w/]+)\1/g, (_, _quote, name: string) => `'./${pathTo(name)}'`);
}

function mended(): Map<string, string> {
  const files = emit();
  /** A line goes at the end, so that the declaration map stays true, but above the comment that names that map. */
  const addLine = (file: string, line: string): unknown =>
    files.set(file, (files.get(file) ?? '').replace(/^(?=\/\/# sourceMappingURL=)/m, `${line}\n`));
  for (const file of [...files.keys()].filter((path) => path.endsWith('.d.ts')).sort()) {
    const text = files.get(file) ?? '';
    // The compiler drops the import of Kernel from some files that also add to that interface.
    if (text.includes('k: Kernel') && !/^import .*\bKernel\b/m.test(text))
      addLine(file, "import type { Kernel } from '@lab/kernel';");
    // Declarations keep only the imports that they name, so a design's part of Kernel would be left out.
    if (text.includes('declare module')) {
      const path = posix.relative(TYPES, file).replace(/\.d\.ts$/, '.ts');
      addLine(`${TYPES}/apps/api/src/kernel.d.ts`, `import '../../../${path}';`);
    }
    files.set(file, resolveWorkspaces(file, files.get(file) ?? ''));
  }
  return files;
}

let made: Map<string, string> | undefined;

/** The files of dist/types, with their maps, by their paths in the package. */
export const publishedDeclarations = (): ReadonlyMap<string, string> => (made ??= mended());
