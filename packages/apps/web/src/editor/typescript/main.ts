// A worker with TypeScript in it. The page starts one to compile, and another to answer questions about types.

import { expose } from 'comlink';
import { compile } from './compile.ts';

const typescript = { ready: (): boolean => true, compile };

export type TypeScript = typeof typescript;

expose(typescript);
