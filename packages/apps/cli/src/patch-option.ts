// `--patch FILE`: puts a user's patch on top of the stages that a command names.

import { findStage, stagesWith } from '@lab/emulator';
import { loadPatch } from '@lab/emulator/node';
import { InputError } from '@lab/input';
import type { Command } from 'commander';
import { type DiffSide, diffSides } from './diff-sides.ts';

const stagesOfDiff = (command: Command): DiffSide[] =>
  diffSides((command.processedArgs as string[]).filter(Boolean)).sides.filter(({ isStage }) => isStage);

/** The stages of a command that takes several. */
function stagesNamed(command: Command): string[] {
  const args = command.processedArgs as unknown[];
  if (command.name() === 'compare') return args[1] as string[];
  if (command.name() === 'diff') return stagesOfDiff(command).map(({ name }) => name);
  return command.name() === 'sweep' ? ((command.getOptionValue('stage') as string[] | undefined) ?? []) : [];
}

/** Patches that the command line does not place by name go on each `--stage`, on diff's last stage, or beside compare's. */
function place(command: Command, names: string[]): void {
  const args = command.processedArgs as unknown[];
  const chosen = stagesNamed(command);
  const unplaced = names.filter(
    (name) => !chosen.some((stage) => findStage(stage).patches.some((patch) => patch.name === name)),
  );
  if (unplaced.length === 0) return;
  if (command.name() === 'compare') {
    const patched = findStage(stagesWith(chosen.at(-1), unplaced));
    args[1] = [...(chosen.length > 0 ? chosen : [patched.base.name]), patched.name];
  } else if (command.name() === 'diff') {
    const last = stagesOfDiff(command).at(-1);
    if (!last) throw new InputError('--patch needs a scenario and two stages, or a recording and a stage');
    args[last.index] = stagesWith(last.name, unplaced);
  } else if (command.name() === 'sweep') {
    const bases = chosen.length > 0 ? chosen : [undefined];
    command.setOptionValue(
      'stage',
      bases.map((stage) => stagesWith(stage, unplaced)),
    );
  } else {
    command.setOptionValue(
      'stage',
      stagesWith(command.getOptionValue('stage') as string | undefined, unplaced),
    );
  }
}

export function addPatchOption(program: Command): Command {
  for (const command of program.commands.filter((candidate) =>
    /^(run|trace|diff|compare|show|sweep|ui|live|drill)$/.test(candidate.name()),
  )) {
    command.option(
      '--patch <file>',
      'your own TypeScript, on top of the stage; it runs with your rights',
      (file, earlier: string[] = []) => [...earlier, file],
    );
    command.hook('preAction', async () => {
      const files = command.getOptionValue('patch') as string[] | undefined;
      if (!files) return;
      const { PATCH_MODULES } = await import('@lab/api/modules');
      const names = [];
      for (const file of files) names.push(await loadPatch(file, PATCH_MODULES));
      place(command, names);
    });
  }
  return program;
}
