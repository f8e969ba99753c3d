import { stripVTControlCharacters } from 'node:util';
import { DEFAULT_STAGE, findStage, stages } from '@lab/emulator';
import { InputError } from '@lab/input';
import { type Footprint, footprint } from '@lab/inspect';
import { loadScenario, type ScenarioFlags, warnIfPinned } from '../arguments.ts';
import { OutputFile } from '../files/output-file.ts';
import type { COMPARE_FORMATS } from '../formats.ts';
import { noteFailure } from '../repeat.ts';
import { footprintCsv, footprintMarkdown, footprintText } from '../reports/footprint.ts';
import { jsonText } from '../terminal/json-text.ts';
import { print } from '../terminal/output.ts';
import { stoppable } from '../terminal/progress.ts';
import { watchRun } from '../terminal/watch.ts';

const WRITERS = {
  text: footprintText,
  csv: footprintCsv,
  markdown: footprintMarkdown,
  json: (footprints: Footprint[]) => jsonText(footprints),
};
type Format = (typeof COMPARE_FORMATS)[number];

const BY_ENDING: Record<string, Format> = { csv: 'csv', md: 'markdown', json: 'json' };

interface Flags extends ScenarioFlags {
  format?: Format;
  out?: string;
  all?: boolean;
}

function formatOf({ format, json, out = '' }: Flags): Format {
  if (json && format && format !== 'json') throw new InputError(`--json cannot go with --format ${format}`);
  const ending = /\.(csv|md|json)$/i.exec(out)?.[1].toLowerCase();
  return json ? 'json' : (format ?? (ending ? BY_ENDING[ending] : 'text'));
}

export async function compare(name: string, chosen: string[], flags: Flags): Promise<void> {
  const scenario = loadScenario(name, flags);
  const format = formatOf(flags);
  chosen.forEach(findStage);
  if (flags.all && chosen.length > 0)
    throw new InputError('--all cannot go with a list of stages, or with --patch');
  // A script may loop over the rows and expect a meta in each stage, so there `upstream` must be asked for.
  const all = flags.all || format === 'text' || format === 'markdown';
  const names = chosen.length > 0 ? chosen : stages({ all }).map((stage) => stage.name);
  const output = flags.out === undefined ? undefined : new OutputFile('--out', flags.out);
  const footprints = stoppable(() =>
    names.map((stage, index) =>
      footprint(scenario, stage, { seed: flags.seed, limits: flags.limit }, (variant, options) =>
        watchRun(variant, options, ` (${index + 1} of ${names.length})`),
      ),
    ),
  );
  warnIfPinned(scenario);
  for (const { ok, stage } of footprints) if (!ok) noteFailure(name, stage, flags);
  const lines = await WRITERS[format](
    footprints,
    chosen.length === 0 && all ? findStage(DEFAULT_STAGE).name : undefined,
  );
  if (output) output.writeLines(Array.from(lines, (line) => stripVTControlCharacters(line)));
  else await print(lines);
}
