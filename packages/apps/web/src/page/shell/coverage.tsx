// The bar of a long run: which part of it the trees cover, how far the rest has been played, and the way to any time.

import type { VNode } from 'preact';
import type { Cover } from '../../worker/long/cover.ts';
import { seconds } from '../format.ts';
import type { Workbench } from '../workbench.ts';
import './coverage.css';

const UNITS: Record<string, number> = { '': 1e9, s: 1e9, ms: 1e6, us: 1e3, µs: 1e3, ns: 1, min: 60e9 };

/** In nanoseconds. A bare number is in seconds. */
function readTime(text: string): number | null {
  const [, amount, unit] = /^(\d+\.?\d*|\.\d+) ?(s|ms|us|µs|ns|min|)$/.exec(text.trim()) ?? [];
  return amount === undefined ? null : Math.round(Number(amount) * UNITS[unit]);
}

/** Enough digits to tell the two ends apart. */
function partInWords({ from, until }: Cover): string {
  const digits = Math.max(3, Math.ceil(10 - Math.log10(until - from)));
  return `${seconds(from, digits)} s to ${until === Infinity ? 'the end' : `${seconds(until, digits)} s`}`;
}

function GoToTime({ go }: { go(time: number): void }): VNode {
  const onKeyDown = (event: KeyboardEvent): void => {
    const box = event.currentTarget as HTMLInputElement;
    const time = readTime(box.value);
    if (event.key === 'Enter' && time === null) {
      box.setCustomValidity('Expected a time such as 12.5 or 800ms');
      return void box.reportValidity();
    }
    box.setCustomValidity('');
    if (event.key !== 'Enter' && event.key !== 'Escape') return;
    event.preventDefault();
    box.blur();
    if (event.key === 'Enter') go(time as number);
  };
  return (
    <input
      type="search"
      aria-label="Go to a time"
      placeholder="Go to a time"
      title="In seconds, or with a unit: 12.5, 800ms"
      autocomplete="off"
      onKeyDown={onKeyDown}
    />
  );
}

function SurveyState({ workbench }: { workbench: Workbench }): VNode | null {
  const { waiting, state } = workbench;
  const { survey, wait, isPaused } = waiting.progress;
  if (!survey || survey.share === 1) return null;
  const runOn = (): void => {
    workbench.tell('');
    if (state.shown) waiting.survey(state.shown);
  };
  return (
    <span class="survey">
      {isPaused ? 'Stopped at' : 'Running'} {Math.floor(100 * survey.share)}%
      <progress aria-label="The untraced run" value={survey.share} />
      {isPaused ? (
        <button type="button" onClick={runOn}>
          Run on
        </button>
      ) : (
        // Any other wait has the page's one Cancel.
        !wait &&
        !state.loading && (
          <button type="button" title="Escape" onClick={() => workbench.cancel()}>
            Cancel
          </button>
        )
      )}
    </span>
  );
}

export function Coverage({ workbench }: { workbench: Workbench }): VNode {
  const { cursor, before } = workbench.state;
  const { survey } = workbench.waiting.progress;
  const cover = before ? undefined : cursor?.cover;
  const length = Math.max(survey?.length ?? 0, 1);
  const percent = (time: number): string => `${100 * Math.min(1, time / length)}%`;
  const go = (time: number): void =>
    void workbench.move({ to: 'time', side: cursor?.anchor?.side ?? 0, time });
  const onClick = ({ clientX, currentTarget }: MouseEvent): void => {
    const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
    go((length * (clientX - left)) / width);
  };
  const turn = (label: string, direction: 1 | -1, isLast: boolean): VNode => (
    <button
      type="button"
      title={`Trace the part ${direction > 0 ? 'after' : 'before'} this one`}
      disabled={isLast}
      onMouseDown={(event) => event.preventDefault()}
      onClick={() => void workbench.move({ to: 'window', direction })}
    >
      {label}
    </button>
  );
  const whole =
    survey &&
    ` of ${survey.share < 1 ? 'about ' : ''}${seconds(length, survey.share < 1 && length > 1e10 ? 0 : 1)} s`;
  return (
    <section class="coverage bar" aria-label="The part of the run that is traced">
      <span class="covered">
        {cover ? (
          <>
            The trees cover <b>{partInWords(cover)}</b>
            {whole}
          </>
        ) : (
          'This run is long, so the trees will cover a part of it at a time'
        )}
      </span>
      <span class="group">
        {turn('‹ Earlier', -1, !cover || cover.from === 0)}
        {turn('Later ›', 1, !cover || cover.until === Infinity)}
      </span>
      <span class="timeline" title="All of the run. Click to trace that part" onClick={onClick}>
        {cover && <i style={{ '--from': percent(cover.from), '--until': percent(cover.until) }} />}
      </span>
      <GoToTime go={go} />
      <SurveyState workbench={workbench} />
    </section>
  );
}
