// `lab` and its subcommands. What they do is loaded on use.

import type { Command } from 'commander';
import { fileOf, whole } from '../arguments.ts';
import type { CheckFlags } from './lab-check.ts';
import type { KitFlags } from './lab-hand-out.ts';

const NAME = 'as `lab list` gives it';

function usesKit(command: Command): Command {
  return command
    .option('--kit <dir>', 'your own labs, as `lab export` writes them, in place of the built-in ones')
    .option('--json', 'print JSON');
}

export function addLab(program: Command, examples: (...lines: string[]) => string): void {
  const lab = program
    .command('lab')
    .description("start, check and grade the course's labs")
    .addHelpText('after', examples('lab list', 'lab new sockets lab1', 'lab check lab1'));

  usesKit(lab.command('list'))
    .description('list the labs, in order')
    .addHelpText('after', examples('lab list', 'lab list --kit our-labs --json'))
    .action(async (flags: KitFlags) => (await import('./lab-hand-out.ts')).listLabs(flags));

  usesKit(lab.command('new'))
    .description("write a lab's handout, starter patch and checks; it overwrites nothing")
    .argument('<name>', NAME)
    .argument('<dir>', 'the folder to work in')
    .option('--student <name>', "whose folder it is; the checks' seeds follow from the name")
    .addHelpText('after', examples('lab new sockets lab1'))
    .action(async (name: string, folder: string, flags: KitFlags) =>
      (await import('./lab-hand-out.ts')).newLab(name, folder, flags),
    );

  usesKit(lab.command('check'))
    .description("run the kit's checks on each folder's patch.ts, under Node's permission model")
    .argument('<dirs...>', 'folders that `lab new` has made')
    .option('--lab <name>', 'the lab that every folder must be (default: what its lab.json says)')
    .option(
      '--edition <n>',
      'the edition that every folder is held to (default: what its lab.json says)',
      whole('--edition', 1, 1000),
    )
    .option('--by-folder', "take each folder's name for its student's (default: what its lab.json says)")
    .option('--csv <file>', 'write a row for each folder to FILE.csv', fileOf('--csv', '.csv'))
    .option('--junit <file>', 'write every check to FILE.xml', fileOf('--junit', '.xml'))
    .option('--timeout <seconds>', 'for each folder', whole('--timeout', 1, 86400), 30)
    .option('--memory <MB>', 'for each folder, in the heap or outside it', whole('--memory', 200, 1e6), 1000)
    .option('--no-confine', "let the students' code and the checks use your files, processes and environment")
    .option('--jobs <n>', 'folders at a time (default: one for each core)', whole('--jobs', 1, 1024))
    .addHelpText(
      'after',
      examples('lab check .', 'lab check handed-in/* --lab sockets --csv grades.csv --junit grades.xml'),
    )
    .action(async (folders: string[], flags: CheckFlags) =>
      (await import('./lab-check.ts')).checkFolders(folders, flags),
    );

  usesKit(lab.command('export'))
    .description("copy a lab's source, with its solution and answers, into a kit of your own")
    .argument('<name>', NAME)
    .argument('<dir>', 'the kit; the lab goes in DIR/NAME')
    .addHelpText('after', examples('lab export sockets our-labs', 'lab new sockets lab1 --kit our-labs'))
    .action(async (name: string, folder: string, flags: KitFlags) =>
      (await import('./lab-hand-out.ts')).exportLab(name, folder, flags),
    );

  usesKit(lab.command('pack'))
    .description(
      'write a package for students, without solutions, answers or hidden checks; it overwrites nothing',
    )
    .argument('<dir>', 'the folder for the tarball')
    .addHelpText('after', examples('lab pack for-students', 'lab pack for-students --kit our-labs'))
    .action(async (folder: string, flags: KitFlags) =>
      (await import('./lab-pack.ts')).packLabs(folder, flags),
    );

  // What `lab check` starts for each folder.
  lab.command('examine <job>', { hidden: true }).action(async (job: string) => {
    const [{ serve }, { PUBLISHED }, { bundleExaminer }] = await Promise.all([
      import('@lab/course/warden'),
      import('../examiner/published.ts'),
      import('../examiner/bundle.ts'),
    ]);
    return serve(job, PUBLISHED, bundleExaminer);
  });
}
