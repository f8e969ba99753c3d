import { type Command, Option } from 'commander';
import { list, whole } from '../arguments.ts';
import type { QuizFlags } from './quiz.ts';

export function addQuiz(program: Command, examples: (...lines: string[]) => string): void {
  program
    .command('quiz')
    .description('ask questions about situations made from a seed, and answer them from real runs')
    .option('--seed <n>', 'the same seed gives the same quiz (default: a new one)', whole('--seed', 0))
    .option('--answers', 'add each answer, why, why not another, and the piece of trace')
    .option('--count <n>', 'questions (default: one of each kind, and at least 5)', whole('--count', 1, 1000))
    .option('--kind <kinds>', 'only these kinds, with commas between them', list)
    .option('--lab <labs>', 'only the kinds that these labs teach', list)
    .addOption(
      new Option('--list', 'list the kinds and their labs').conflicts([
        'seed',
        'answers',
        'count',
        'kind',
        'lab',
      ]),
    )
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples(
        'quiz --seed 7',
        'quiz --seed 7 --answers',
        'quiz --kind queue,dsn --count 10',
        'quiz --lab allocation',
      ),
    )
    .action(async (flags: QuizFlags) => (await import('./quiz.ts')).quiz(flags));
}
