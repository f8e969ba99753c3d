// The course: the quiz, and the grader of the labs in ../labs. Start at quiz/quiz.ts or node/grading.ts.

export type { Caps, Grade } from './grade.ts';
export {
  makeQuiz,
  type Question,
  QUIZ_KINDS,
  quizLabs,
  type SolvedQuestion,
  withoutAnswer,
} from './quiz/quiz.ts';
