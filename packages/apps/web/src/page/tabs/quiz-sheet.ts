// A student's answers to one quiz, and how they are kept over a reload. A browser may forbid storage, and then they are not.

import type { QuizQuestion } from '../../worker/quiz.ts';
import type { Attempt } from './quiz-question.tsx';

export interface Sheet {
  /** Its seed and its lab. */
  key: string;
  questions: QuizQuestion[];
  current: number;
  attempts: Record<number, Attempt>;
}

/** `asked` is the text of the questions, since another release may make others from the same seed. */
type Saved = Omit<Sheet, 'questions'> & { asked: string };

const STORAGE_KEY = 'mptcp-lab quiz';
const MOST_KEPT = 20;

const textOf = (questions: QuizQuestion[]): string =>
  questions.flatMap(({ facts, question }) => [...facts, question]).join(' ');

/** The newest first. Whatever else may be in the storage counts as nothing. */
function savedSheets(): Partial<Saved>[] {
  try {
    return (JSON.parse(localStorage.getItem(STORAGE_KEY) ?? '[]') as Partial<Saved>[]).filter(Boolean);
  } catch {
    return [];
  }
}

export function saveSheet({ questions, ...sheet }: Sheet): void {
  const others = savedSheets().filter(({ key }) => key !== sheet.key);
  const all = [{ ...sheet, asked: textOf(questions) }, ...others].slice(0, MOST_KEPT);
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify(all));
  } catch {
    // The answers then last as long as the page.
  }
}

/** A quiz as the student has left it, or else a blank one. */
export function restoreSheet(key: string, questions: QuizQuestion[]): Sheet {
  const saved = savedSheets().find((sheet) => sheet.key === key && sheet.asked === textOf(questions));
  const attempts = questions.map((_, index): [number, Attempt] => {
    const { given, revealed } = saved?.attempts?.[index] ?? {};
    return [index, { given: typeof given === 'string' ? given : undefined, revealed: revealed === true }];
  });
  const current = questions.findIndex((_, index) => index === saved?.current);
  return { key, questions, current: Math.max(current, 0), attempts: Object.fromEntries(attempts) };
}
