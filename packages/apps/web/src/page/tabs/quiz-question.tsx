// One question: its facts on the left; the student's answer, and then the run's, on the right.

import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { QuizQuestion } from '../../worker/quiz.ts';

export interface Attempt {
  given?: string;
  /** The student has asked for the answer. */
  revealed?: boolean;
}

interface Props {
  question: QuizQuestion;
  attempt?: Attempt;
  note(attempt: Attempt): void;
  open(question: QuizQuestion): void;
}

export const verdictOf = ({ answer }: QuizQuestion, { given }: Attempt = {}): 'right' | 'wrong' | '' =>
  given === undefined ? '' : given === answer ? 'right' : 'wrong';

/** Thousands may be set apart in any of the usual ways. */
const numberIn = (text: string): string | null =>
  /^(\d+|\d{1,3}([,._' ]\d{3})+)$/.test(text.trim()) ? String(BigInt(text.replace(/\D/g, ''))) : null;

function NumberField({ given = '', give }: { given?: string; give(answer: string): void }): VNode {
  const [typed, setTyped] = useState(given);
  const [refused, setRefused] = useState(false);
  const check = (): void => {
    const number = numberIn(typed);
    setRefused(number === null);
    if (number !== null) give(number);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Enter') check();
    if (event.key === 'Escape') (event.target as HTMLElement).blur();
  };
  return (
    <div class="quiz-row">
      <input
        class="quiz-field"
        aria-label="Your answer"
        inputMode="numeric"
        value={typed}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <button type="button" onClick={check}>
        Check
      </button>
      {refused && <span role="alert">The answer is a whole number, in decimal.</span>}
    </div>
  );
}

export function QuestionCard({ question, attempt = {}, note, open }: Props): VNode {
  const { facts, choices, answer, why, whyNot, hint, trace } = question;
  const verdict = verdictOf(question, attempt);
  const give = (given: string): void => note({ ...attempt, given });
  const isSolved = verdict === 'right' || attempt.revealed;
  return (
    <div class="quiz-card">
      <div>
        <ul class="quiz-facts">
          {facts.map((fact) => (
            <li key={fact}>{fact}</li>
          ))}
        </ul>
        <p class="quiz-question">{question.question}</p>
        {choices ? (
          <div class="quiz-row" role="group" aria-label="Your answer">
            {choices.map((choice) => (
              <button
                key={choice}
                type="button"
                aria-pressed={choice === attempt.given}
                onClick={() => give(choice)}
              >
                {choice}
              </button>
            ))}
          </div>
        ) : (
          <NumberField given={attempt.given} give={give} />
        )}
      </div>
      <div>
        <div class="quiz-row">
          <b class={`quiz-verdict ${verdict}`} role="status">
            {{ right: '✓ Right', wrong: `✗ Not ${attempt.given}`, '': '' }[verdict]}
          </b>
          <button
            type="button"
            onClick={() => (isSolved ? open(question) : note({ ...attempt, revealed: true }))}
          >
            {isSolved ? 'Open in the trees' : 'Show the answer'}
          </button>
        </div>
        {verdict === 'wrong' && (
          <p class="quiz-why-not">{new Map(Object.entries(whyNot)).get(attempt.given ?? '') ?? hint}</p>
        )}
        {isSolved && (
          <>
            <p class="quiz-why">
              <b>Answer: {answer}.</b> {why}
            </p>
            <pre class="quiz-trace">{trace.join('\n')}</pre>
          </>
        )}
      </div>
    </div>
  );
}
