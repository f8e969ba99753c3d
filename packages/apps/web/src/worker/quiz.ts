// The quiz. Its runs are its own, and leave the bench as it is.

import { makeQuiz, type SolvedQuestion } from '@lab/course';
import { stringify } from 'yaml';

/** `text` is its scenario, as the editor shows it. */
export type QuizQuestion = SolvedQuestion & { text: string };

export interface QuizQueries {
  /** An empty `lab` means all. */
  quiz(seed: number, lab: string): QuizQuestion[];
}

export const quizQueries = (): QuizQueries => ({
  quiz: (seed, lab) =>
    makeQuiz(seed, { labs: lab ? [lab] : [] }).map((question) => ({
      ...question,
      text: stringify(question.source.scenario, { aliasDuplicateObjects: false }),
    })),
});
