import type { AddressInfo } from 'node:net';
import { checkTours, type Tour } from '@lab/course';
import { findTourFile, readTour } from '@lab/course/node';
import { isScriptName, scriptMistake } from '@lab/drill';
import { decodeText, DEFAULT_LIMITS, forWorkbench, InputError } from '@lab/input';
import { readUpTo } from '@lab/input/node';
import { isRecording } from '@lab/recordings';
import type { Scenario } from '@lab/scenario';
import { LOOPBACK, serve, untilInterrupted, workbenchPage } from '@lab/web/node';
import { readScenario } from '../arguments.ts';
import { OutputFile } from '../files/output-file.ts';
import { print, printJson, say } from '../terminal/output.ts';

interface Flags {
  out?: string;
  port?: number;
  tour?: string[];
  kit?: string;
  json?: boolean;
}

function readScript(name: string): { text: string } {
  const text = decodeText(readUpTo(name, DEFAULT_LIMITS.size), name);
  const mistake = scriptMistake(text);
  if (mistake) throw new InputError(`${name}:${mistake.line}: ${mistake.message}`);
  return { text };
}

function opening(name: string): { scenario?: Scenario; text?: string } {
  try {
    // The page has the recordings, and opens one beside its nearest stage.
    if (isRecording(name)) return { scenario: readScenario(name).scenario };
    return isScriptName(name) ? readScript(name) : readScenario(name);
  } catch (error) {
    throw error instanceof InputError ? new InputError(forWorkbench(error.message)) : error;
  }
}

/** A stop that misses does not keep the page from being made, since its writer may want to look at it. */
function ownTour(name: string): Tour {
  const tour = readTour(findTourFile(name));
  for (const { line, problems } of checkTours([tour]))
    for (const problem of problems) say(`note: ${name}:${line}: ${problem}`);
  return tour;
}

export async function ui(
  name: string | undefined,
  { out, port = 0, tour = [], kit, json }: Flags,
): Promise<void> {
  const output = out === undefined ? undefined : new OutputFile('--out', out, { json });
  const html = await workbenchPage(
    name === undefined ? undefined : { name, ...opening(name) },
    tour.map(ownTour),
    kit,
  );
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
