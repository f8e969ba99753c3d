// The course: the tours in ../tours, the quiz, and the grader of the labs in ../labs.
// Start at tours/tour.ts, quiz/quiz.ts or node/grading.ts.

export type { Caps, Grade } from './grade.ts';
export {
  makeQuiz,
  type Question,
  QUIZ_KINDS,
  quizLabs,
  type SolvedQuestion,
  withoutAnswer,
} from './quiz/quiz.ts';
export { checkTours, type StopVerdict } from './tours/check.ts';
export { isTour, parseTour } from './tours/format.ts';
export { handoutHtml, handoutMarkdown } from './tours/handout.ts';
export type { Stop, Tour } from './tours/tour.ts';
