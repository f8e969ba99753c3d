// Starts the heavy parts of the editor, each when it is first needed.

import { type Remote, wrap } from 'comlink';
import { unpack } from '../page/packed.ts';
import type { TypeScript } from './typescript/main.ts';
import type { Service } from './typescript/service.ts';

type Editors = typeof import('./view/main.ts');

function once<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

/** CodeMirror. The page's policy lets this script run because it has its hash. */
export const editors = once(async (): Promise<Editors> => {
  const textContent = await unpack('editors');
  document.head.appendChild(Object.assign(document.createElement('script'), { textContent })).remove();
  return (globalThis as unknown as { mptcpLabEditors: Editors }).mptcpLabEditors;
});

const script = once(async () =>
  URL.createObjectURL(new Blob([await unpack('typescript')], { type: 'text/javascript' })),
);

async function startTypeScript(): Promise<Remote<TypeScript>> {
  const worker = new Worker(await script());
  const remote = wrap<TypeScript>(worker);
  await new Promise((resolve, reject) => {
    worker.addEventListener('error', ({ message }) =>
      reject(new Error(`TypeScript cannot start: ${message ?? 'the browser did not start its worker'}`)),
    );
    void remote.ready().then(resolve);
  });
  return remote;
}

/** It has a worker of its own, so that a run never waits for the types to be checked. */
export const compiler = once(startTypeScript);

export const typeService = once(async (): Promise<Remote<Service>> => {
  const [typescript, library] = await Promise.all([startTypeScript(), unpack('types')]);
  await typescript.load(library);
  return typescript;
});
