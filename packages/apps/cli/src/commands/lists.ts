import { stages } from '@lab/emulator';
import { builtinScenario, builtinText, scenarios } from '@lab/scenario';
import { print, printJson, table } from '../terminal/output.ts';

export function listStages({ json }: { json?: boolean }): Promise<void> {
  if (json) return printJson(stages());
  const rows = stages().map(({ name, aliases, concern, summary }) => [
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
