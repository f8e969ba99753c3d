import { stages } from '@lab/emulator';
import { recording, recordings, situationText } from '@lab/recordings';
import { builtinScenario, builtinText, scenarios } from '@lab/scenario';
import { print, printJson, table } from '../terminal/output.ts';

/** A script may loop over the JSON and expect a meta in each stage, so there `upstream` must be asked for. */
export function listStages({ json, all }: { json?: boolean; all?: boolean }): Promise<void> {
  if (json) return printJson(stages({ all }));
  const rows = stages({ all: true }).map(({ name, aliases, concern, summary }) => [
    [name, ...aliases].join(', '),
    concern ?? '',
    summary,
  ]);
  return print(table([['stage', 'changes', 'what it is'], ...rows]));
}

export function listScenarios(name: string | undefined, { json }: { json?: boolean }): Promise<void> {
  if (name !== undefined) return json ? printJson(builtinScenario(name)) : print([builtinText(name)]);
  if (json) return printJson(scenarios());
  return print(
    table([['scenario', 'purpose'], ...scenarios().map((scenario) => [scenario.name, scenario.description])]),
  );
}

export function listRecordings(name: string | undefined, { json }: { json?: boolean }): Promise<void> {
  if (name !== undefined)
    return json ? printJson(recording(name).scenario) : print([situationText(name).trimEnd()]);
  if (json) return printJson(recordings());
  const rows = recordings().map((one) => [one.name, one.stage, one.description]);
  return print(table([['recording', 'nearest stage', 'situation'], ...rows]));
}
