import { randomInt } from 'node:crypto';
import { makeQuiz, type Question, QUIZ_KINDS, type SolvedQuestion, withoutAnswer } from '@lab/course';
import { colours, COMMAND, print, printJson, table } from '../terminal/output.ts';

export interface QuizFlags {
  seed?: number;
  count?: number;
  kind?: string[];
  lab?: string[];
  answers?: boolean;
  list?: boolean;
  json?: boolean;
}

/** Not the terminal's, so that a quiz is the same text everywhere. */
const WIDTH = 100;
const INDENT = '   ';

function wrapped(text: string, lead: string): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - lead.length - 1}}(?= |$)`, 'g')) ?? [];
  return lines.map((line, index) => (index === 0 ? lead : ' '.repeat(lead.length)) + line);
}

const lettered = (choices: string[], choice: string): string =>
  `${String.fromCharCode(97 + choices.indexOf(choice))}) ${choice}`;

function* questionLines({ number, kind, facts, question, choices }: Question): Generator<string> {
  yield colours.bold(`${number}. ${kind}`);
  for (const fact of facts) yield* wrapped(fact, `${INDENT}- `);
  yield* wrapped(question, INDENT);
  if (choices) yield* choices.map((choice) => `${INDENT}  ${lettered(choices, choice)}`);
  yield '';
}

function* answerLines({ choices, answer, why, whyNot, trace }: SolvedQuestion): Generator<string> {
  yield INDENT + colours.bold(`Answer: ${choices ? lettered(choices, answer) : answer}`);
  yield* wrapped(why, INDENT);
  for (const [wrong, reason] of Object.entries(whyNot))
    yield* wrapped(`Not ${choices ? lettered(choices, wrong) : wrong}: ${reason}`, `${INDENT}- `);
  yield '';
  yield* trace.map((line) => INDENT + line);
  yield '';
}

function listKinds(json?: boolean): Promise<void> {
  const kinds = QUIZ_KINDS.map(({ name, lab, asks }) => ({ name, lab, asks }));
  return json ? printJson(kinds) : print(table([['kind', 'lab', 'asks'], ...kinds.map(Object.values)]));
}

export async function quiz(flags: QuizFlags): Promise<void> {
  if (flags.list) return listKinds(flags.json);
  const { seed = randomInt(1, 100_000), count, kind, lab, answers } = flags;
  const questions = makeQuiz(seed, { count, kinds: kind, labs: lab });
  if (flags.json) return printJson({ seed, questions: answers ? questions : questions.map(withoutAnswer) });

  const given = Object.entries({ seed, count, kind, lab }).filter(([, value]) => value !== undefined);
  const again = `${COMMAND} quiz ${given.map(([flag, value]) => `--${flag} ${String(value)}`).join(' ')}`;
  return print([
    `Quiz with seed ${seed}`,
    '',
    ...questions.flatMap((question) => [
      ...questionLines(question),
      ...(answers ? answerLines(question) : []),
    ]),
    ...(answers ? [] : [`For the answers: ${again} --answers`]),
  ]);
}
