// The recordings of real kernels that come with the package. docs/recordings.md says where they are from and what was
// left out of them, and test/fidelity/ship.ts writes recordings.json. Each is unpacked when it is first asked for.

import { InputError, quote, unpacked } from '@lab/input';
import { parseScenario, type Scenario } from '@lab/scenario';
import type { Recorder, Trace } from '@lab/trace';
import { expand } from './compact.ts';
import shipped from './recordings.json' with { type: 'json' };
import { tracedBy } from './sightings.ts';

export interface RecordingInfo {
  /** The kernel and the situation, such as `v0.88/join`. */
  name: string;
  kernel: string;
  /** The stage that is nearest to that kernel. */
  stage: string;
  description: string;
}

export interface Recording extends RecordingInfo {
  /** The situation in which it was recorded, for `run`. */
  scenario: Scenario;
  /** The real kernel's calls. */
  trace: Trace;
}

const traces = new Map<string, Trace>();
const kernels = new WeakMap<Recorder, string>();

/** The recordings of real kernels that come with the package. */
export const recordings = (): RecordingInfo[] =>
  shipped.map(({ name, kernel, stage, description }) => ({ name, kernel, stage, description }));

export const isRecording = (name: string | undefined): boolean => shipped.some((one) => one.name === name);

/** Whether a word was probably meant for a recording's name: it starts as a kernel's version does. */
export const looksLikeRecording = (word: string): boolean =>
  /^(v?\d+\.\d+(-\w+)?|linux-[\d.]+)([/:-][\w-]*)?$/i.test(word);

function entryOf(name: string): (typeof shipped)[number] {
  const entry = shipped.find((one) => one.name === name);
  if (entry) return entry;
  const names = shipped.map((one) => one.name).join(', ');
  throw new InputError(`unknown recording ${quote(name)}; expected one of ${names}`);
}

/** A recording's situation, as the text of a scenario. */
export const situationText = (name: string): string => entryOf(name).situation;

function unpack(name: string, base64: string): string {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const decoder = new TextDecoder();
  return Array.from(
    unpacked([bytes], name, () => undefined),
    (piece) => decoder.decode(piece),
  ).join('');
}

/** A real kernel's trace by its name, such as `v0.88/join`, with the scenario in which it was recorded. */
export function recording(name: string): Recording {
  const { kernel, stage, description, situation, calls } = entryOf(name);
  const trace = traces.get(name) ?? expand(unpack(name, calls));
  traces.set(name, trace);
  kernels.set(trace.recorder, kernel);
  return { name, kernel, stage, description, scenario: parseScenario(situation, { file: name }), trace };
}

/** The functions that the kernel could trace, if this is a part of a shipped recording. */
export function tracedIn(trace: Trace): Set<string> | undefined {
  const kernel = kernels.get(trace.recorder);
  return kernel === undefined ? undefined : tracedBy(kernel);
}
