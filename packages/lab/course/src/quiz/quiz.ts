// A quiz, in the manner of OSTEP's homework. It follows from its seed alone.

import { checkAmong } from '@lab/input';
import { Random } from '@lab/sim';
import { type Kind, type Puzzle, shuffled, type Solution } from './kind.ts';
import { dataAck, dsn } from './kinds/data-sequence.ts';
import { middlebox } from './kinds/middlebox.ts';
import { pointer, proto } from './kinds/pointers.ts';
import { mover, queue } from './kinds/receiving.ts';
import { scheduler } from './kinds/scheduler.ts';
import { socks } from './kinds/socks.ts';

export const QUIZ_KINDS: readonly Kind[] = [
  proto,
  middlebox,
  queue,
  dsn,
  dataAck,
  pointer,
  socks,
  mover,
  scheduler,
];

export interface Question extends Puzzle {
  number: number;
  kind: string;
  lab: string;
}

export type SolvedQuestion = Question & Solution;

export interface QuizOptions {
  /** The default is one of each kind, and at least five. */
  count?: number;
  /** With neither of these, all kinds; with both, those that either names. */
  kinds?: string[];
  labs?: string[];
}

const LEAST_COUNT = 5;
const MOST_DRAWS = 50;

export const quizLabs = (): string[] => [...new Set(QUIZ_KINDS.map(({ lab }) => lab))];

function chosenKinds({ kinds = [], labs = [] }: QuizOptions): readonly Kind[] {
  const names = QUIZ_KINDS.map(({ name }) => name);
  for (const name of kinds) checkAmong('kind', name, names);
  for (const name of labs) checkAmong('lab', name, quizLabs());
  const chosen = QUIZ_KINDS.filter(({ name, lab }) => kinds.includes(name) || labs.includes(lab));
  return chosen.length > 0 ? chosen : QUIZ_KINDS;
}

/** Each question has its own random stream, so none depends on how many others there are. */
function drawQuestion(seed: number, kind: Kind, round: number): Puzzle & Solution {
  const random = new Random(seed, `quiz ${kind.name} ${round}`);
  for (let draws = 0; draws < MOST_DRAWS; draws++) {
    const drawn = kind.draw(random);
    if (!drawn) continue;
    const wrong = Object.entries(drawn.whyNot).filter(([answer]) => answer !== drawn.answer);
    return { ...drawn, whyNot: Object.fromEntries(wrong) };
  }
  throw new Error(`seed ${seed} gives no question of the kind ${kind.name}`);
}

/** The kinds come in rounds, each in another order. */
export function makeQuiz(seed: number, options: QuizOptions = {}): SolvedQuestion[] {
  const kinds = chosenKinds(options);
  return Array.from({ length: options.count ?? Math.max(kinds.length, LEAST_COUNT) }, (_, index) => {
    const round = Math.floor(index / kinds.length);
    const kind = shuffled(new Random(seed, `quiz round ${round}`), kinds)[index % kinds.length];
    return { number: index + 1, kind: kind.name, lab: kind.lab, ...drawQuestion(seed, kind, round) };
  });
}

export function withoutAnswer({ number, kind, lab, facts, question, choices }: Question): Question {
  return { number, kind, lab, facts, question, choices };
}
