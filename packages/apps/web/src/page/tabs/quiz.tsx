// The quiz of `mptcp-lab quiz`, a question at a time, so that it fits beneath the trees.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { whileBusy } from '../busy.ts';
import { isSeed } from '../link.ts';
import type { QuizProps, WideProps } from '../view.ts';
import { sharedState } from './choice.tsx';
import { QuestionCard, verdictOf } from './quiz-question.tsx';
import { restoreSheet, saveSheet, type Sheet } from './quiz-sheet.ts';
import './quiz.css';

/** It outlives the tab, since a student looks at the others before answering. */
const useSheet = sharedState<Sheet | null>(null);

const newSeed = (): string => String(1 + Math.floor(Math.random() * 99_999));

function Settings({ seed, lab, labs, choose }: QuizProps): VNode {
  const [typed, setTyped] = useState(seed);
  useLayoutEffect(() => setTyped(seed), [seed]);
  const isValid = typed === seed || isSeed(typed.trim());
  return (
    <>
      <label>
        Seed{' '}
        <input
          class="quiz-field"
          inputMode="numeric"
          value={typed}
          aria-invalid={!isValid}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          onChange={({ currentTarget: { value } }) => isSeed(value.trim()) && choose({ quiz: value.trim() })}
          onKeyDown={({ key, currentTarget }) => key === 'Escape' && currentTarget.blur()}
        />
      </label>
      {!isValid && <span role="alert">A seed is a whole number.</span>}
      <button type="button" onClick={() => choose({ quiz: newSeed() })}>
        New quiz
      </button>
      <select
        aria-label="Lab"
        value={lab}
        onChange={({ currentTarget }) => choose({ lab: currentTarget.value })}
      >
        <option value="">All labs</option>
        {labs.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
    </>
  );
}

export function Quiz({ quiz }: WideProps): VNode {
  const { seed, lab } = quiz;
  const key = `${seed} ${lab}`;
  const [kept, showSheet] = useSheet();
  const setSheet = (next: Sheet): void => {
    saveSheet(next);
    showSheet(next);
  };
  const [error, setError] = useState<unknown>();
  const sheet = kept?.key === key ? kept : null;

  useLayoutEffect(() => {
    if (!seed) return quiz.choose({ quiz: newSeed() });
    if (sheet) return undefined;
    let wanted = true;
    whileBusy(async () => {
      const questions = await quiz.make(Number(seed), lab);
      if (wanted) showSheet(restoreSheet(key, questions));
    }).catch(setError);
    return () => void (wanted = false);
  }, [key]);
  if (error) throw error;

  const verdicts =
    sheet?.questions.map((question, index) => verdictOf(question, sheet.attempts[index])) ?? [];
  return (
    <div class="quiz">
      <div class="quiz-bar">
        <Settings {...quiz} />
        <span class="choice" role="group" aria-label="Questions">
          {verdicts.map((verdict, index) => (
            <button
              key={index}
              type="button"
              aria-pressed={index === sheet?.current}
              aria-label={`Question ${index + 1}${verdict && `, ${verdict}`}`}
              onClick={() => sheet && setSheet({ ...sheet, current: index })}
            >
              {index + 1}
              {{ right: ' ✓', wrong: ' ✗', '': '' }[verdict]}
            </button>
          ))}
        </span>
        {sheet && (
          <span class="quiz-score">
            {verdicts.filter((verdict) => verdict === 'right').length} of {verdicts.length} right
          </span>
        )}
      </div>
      {sheet ? (
        <QuestionCard
          key={`${key} ${sheet.current}`}
          question={sheet.questions[sheet.current]}
          attempt={sheet.attempts[sheet.current]}
          note={(attempt) =>
            setSheet({ ...sheet, attempts: { ...sheet.attempts, [sheet.current]: attempt } })
          }
          open={quiz.open}
        />
      ) : (
        <p class="empty">Running the situations…</p>
      )}
    </div>
  );
}
