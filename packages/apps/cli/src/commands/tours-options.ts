// `tour` and its subcommands. What they do is loaded on use.

import type { Command } from 'commander';
import { fileOf } from '../arguments.ts';
import type { HandoutFlags, TourFlags } from './tours.ts';

const TOURS = "built-in tours' names, or YAML files (default: all built-in ones)";

export function addTour(program: Command, examples: (...lines: string[]) => string): void {
  const tour = program
    .command('tour')
    .description("list, check and print the workbench's guided tours")
    .addHelpText('after', examples('tour list', 'tour check mine.yaml', 'tour handout --out lecture.html'));

  tour
    .command('list')
    .description('list the built-in tours, in the order of the lecture')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('tour list'))
    .action(async (flags: TourFlags) => (await import('./tours.ts')).listTours(flags));

  tour
    .command('show')
    .description('print a tour as a file to start from')
    .argument('<name>', 'as `tour list` gives it')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('tour show allocation > mine.yaml'))
    .action(async (name: string, flags: TourFlags) => (await import('./tours.ts')).showTour(name, flags));

  tour
    .command('check')
    .description('run each stop, and check that it lands on what it claims')
    .argument('[tours...]', TOURS)
    .option('--json', 'print JSON')
    .addHelpText('after', examples('tour check mine.yaml', 'tour check listing-1 --json'))
    .action(async (names: string[], flags: TourFlags) => (await import('./tours.ts')).check(names, flags));

  tour
    .command('handout')
    .description('write tours out as a lecture, with notes and answers')
    .argument('[tours...]', TOURS)
    .option(
      '-o, --out <file>',
      'FILE.html to print, or FILE.md (default: Markdown on standard output)',
      fileOf('--out', '.html', '.htm', '.md'),
    )
    .option('--no-answers', "leave out the answers and the lecturer's notes")
    .option('--page <address>', 'where the workbench is, for the links', 'lab.html')
    .option('--json', 'with --out, print JSON')
    .addHelpText(
      'after',
      examples(
        'tour handout --out lecture.html',
        'tour handout queues mine.yaml --no-answers --out week3.html',
      ),
    )
    .action(async (names: string[], flags: HandoutFlags) =>
      (await import('./tours.ts')).handout(names, flags),
    );
}
