import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import { InputError, type Scenario } from '@lab/lab';
import { builtinScenario, forWorkbench } from '@lab/lab/internal';
import { readScenario } from '../arguments.ts';
import { OutputFile } from '../files/output-file.ts';
import { print, printJson } from '../output.ts';
import { workbenchHtml } from '../workbench/html.ts';
import { patchedSources, patchedStages, patchLines, tryOut, withPatches } from '../workbench/patches.ts';
import { LOOPBACK, serve, untilInterrupted } from '../workbench/serve.ts';

interface Flags {
  out?: string;
  port?: number;
  json?: boolean;
}

function opening(name: string): { scenario: Scenario; text?: string } {
  try {
    return readScenario(name);
  } catch (error) {
    throw error instanceof InputError ? new InputError(forWorkbench(error.message)) : error;
  }
}

async function pageFor(name: string | undefined): Promise<string> {
  const { scenario, text } = name === undefined ? { scenario: builtinScenario('connect') } : opening(name);
  const patched = patchedStages();
  const lines = await patchLines();
  for (const stage of patched) tryOut(stage, scenario);
  const [{ bundleWorkbench }, { sources }] = await Promise.all([
    import('../workbench/bundle.ts'),
    import('../sources.ts'),
  ]);
  const bundle = await bundleWorkbench();
  const { worker, origins } = withPatches(bundle.worker, lines);
  return workbenchHtml(
    { ...bundle, worker },
    {
      scenario: name === undefined ? undefined : { name: basename(name), text },
      patched,
      origins,
      sources: [...sources, ...patchedSources(patched)],
    },
  );
}

export async function ui(name: string | undefined, { out, port = 0, json }: Flags): Promise<void> {
  const output = out === undefined ? undefined : new OutputFile('--out', out, { json });
  const html = await pageFor(name);
  if (output) {
    output.write((write) => write(html));
    const bytes = Buffer.byteLength(html);
    return json ? printJson({ file: out, bytes }) : print([`wrote ${out} (${(bytes / 1e6).toFixed(1)} MB)`]);
  }
  const server = await serve(html, port);
  const stopped = untilInterrupted(server);
  const address = { host: LOOPBACK, port: (server.address() as AddressInfo).port };
  const url = `http://${address.host}:${address.port}/`;
  // On one line, since a reader cannot wait for the end of the output.
  await print([json ? JSON.stringify({ url, ...address }) : `The workbench is at ${url} (Ctrl-C stops it)`]);
  await stopped;
}
