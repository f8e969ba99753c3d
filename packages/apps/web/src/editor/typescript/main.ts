// A worker with TypeScript in it. The page starts one to compile, and another to answer questions about types.

import { expose, proxy, type ProxyMarked } from 'comlink';
import { compile } from './compile.ts';
import type { Library } from './project.ts';
import { Service } from './service.ts';

const typescript = {
  ready: (): boolean => true,
  compile,
  /** `library` is a Library, in JSON. */
  service: (library: string): Service & ProxyMarked => proxy(new Service(JSON.parse(library) as Library)),
};

export type TypeScript = typeof typescript;

expose(typescript);
