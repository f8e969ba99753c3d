// The tsconfig.json of a lab's folder. It names no path: the types are in a file beside it, so the folder can be moved.

export const TYPES_FILE = 'mptcp-lab.d.ts';

const compilerOptions = {
  target: 'es2023',
  module: 'preserve',
  strict: true,
  noEmit: true,
  allowImportingTsExtensions: true,
  skipLibCheck: true,
  types: [],
};

export const TSCONFIG = `${JSON.stringify({ compilerOptions }, null, 2)}\n`;
