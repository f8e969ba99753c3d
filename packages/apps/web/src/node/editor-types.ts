// Collects the files that TypeScript reads for a patch or a lab's checks, as if mptcp-lab and chai were installed.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@lab/inspect/checkout';
import ts from 'typescript';
import { AMBIENT, hostOver, type Library } from '../editor/typescript/project.ts';
import { publishedDeclarations } from './declarations.ts';

const PACKAGE = '/node_modules/mptcp-lab/';

/** What both Node and a worker of the page have, besides the language's own. */
const GLOBALS = `
declare module '*.pkt' { const text: string; export default text; }
declare module '*.yaml' { const text: string; export default text; }
declare module '*.yml' { const text: string; export default text; }
declare const console: Record<'log' | 'info' | 'debug' | 'warn' | 'error', (...values: unknown[]) => void>;
declare class TextEncoder { encode(text?: string): Uint8Array<ArrayBuffer>; }
declare class TextDecoder {
  constructor(encoding?: string, options?: { fatal?: boolean; ignoreBOM?: boolean });
  decode(bytes?: ArrayBuffer | ArrayBufferView, options?: { stream?: boolean }): string;
}
declare function structuredClone<T>(value: T): T;
`;

export function editorTypes(): Library {
  const { name, type, exports } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8')) as {
    name: string;
    type: string;
    exports: Record<string, string | object>;
  };
  const paths = Object.keys(exports).filter((path) => typeof exports[path] === 'object');
  const modules = [...paths.map((path) => name + path.slice(1)), 'chai'];
  const imports = modules.map((module, index) => `type __module${index} = typeof import('${module}');`);
  const own = new Map([
    [AMBIENT, [...imports, GLOBALS].join('\n')],
    [`${PACKAGE}package.json`, JSON.stringify({ name, type, exports })],
  ]);
  for (const [path, text] of publishedDeclarations())
    own.set(PACKAGE + path, text.replace(/^\/\/# sourceMappingURL=.*/m, ''));

  const files: Record<string, string> = {};
  const read = (path: string): string | undefined => {
    // Node's own types would promise what a browser does not have.
    const isInstalled = path.startsWith('/node_modules/') && !path.includes('/@types/node/');
    const text = own.get(path) ?? (isInstalled ? ts.sys.readFile(join(CHECKOUT, path)) : undefined);
    if (text !== undefined) files[path] = text;
    return text;
  };
  const host = hostOver(read, () => [AMBIENT]);
  ts.createLanguageService({ ...host, jsDocParsingMode: ts.JSDocParsingMode.ParseNone }).getProgram();
  return { modules, files };
}
