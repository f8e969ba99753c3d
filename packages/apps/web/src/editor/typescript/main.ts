// A worker with TypeScript in it. The page starts one to compile, and another to answer questions about types.

import { expose } from 'comlink';
import { compile } from './compile.ts';
import { Service } from './service.ts';

// It is one object, since the page takes only plain data from a worker, and so no proxy of a second.
const typescript = Object.assign(new Service(), { ready: (): boolean => true, compile });

export type TypeScript = typeof typescript;

expose(typescript);
