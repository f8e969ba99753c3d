// How far MPTCP reaches into TCP, along the whole series: a list of measures, and a chart of the chosen one.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { StageFootprint, Survey } from '../../worker/footprint.ts';
import { whileBusy } from '../busy.ts';
import { useAtStop } from '../tours/at-stop.ts';
import { useLoaded, useQuery, type WideProps } from '../view.ts';
import { sharedState } from './choice.tsx';
import { useSize } from './size.ts';
import './footprint.css';

/** In events of a side. A stage is counted in one go, and beyond this that would hold up the cursor for long. */
const LONG_RUN = 100_000;
const SIDES = ['left', 'right'];

const useMeasure = sharedState(0);

/** Counts the stages that are missing, one after the other, for as long as that is wanted. */
function useCounts(survey: Survey, wanted: boolean): Map<string, StageFootprint> {
  const { engine } = useLoaded();
  const [counts] = useState(() => new Map<string, StageFootprint>());
  const [, redraw] = useState({});
  const [error, setError] = useState<unknown>();
  useLayoutEffect(() => {
    counts.clear();
    for (const counted of survey.counted) counts.set(counted.stage, counted);
    redraw({});
  }, [survey]);
  useLayoutEffect(() => {
    let stopped = !wanted;
    whileBusy(async () => {
      for (const stage of new Set([...survey.chosen, ...survey.stages])) {
        const counted = stopped || counts.has(stage) ? null : await engine.footprintOf(survey.key, stage);
        if (!counted || stopped) continue;
        counts.set(stage, counted);
        redraw({});
      }
    }).catch(setError);
    return () => void (stopped = true);
  }, [survey, wanted]);
  if (error) throw error;
  return counts;
}

function Chart({ survey, choose, sides }: WideProps & { survey: Survey }): VNode {
  const { measures, stages, chosen } = survey;
  // A recording has a side, but no footprint.
  const onSide = sides[0].outcome ? chosen : ['', ...chosen];
  const [measure, setMeasure] = useMeasure();
  useAtStop((stop) => setMeasure(Math.max(0, survey.keys.indexOf(stop.measure ?? ''))));
  const list = useRef<HTMLDivElement>(null);
  const { height } = useSize(list);
  useLayoutEffect(
    () => void list.current?.children[measure]?.scrollIntoView({ block: 'nearest' }),
    [measure, height],
  );
  const [asked, setAsked] = useState<string | null>(null);
  const isLong = sides.some(({ events }) => events > LONG_RUN);
  const wanted = !isLong || asked === survey.key;
  const counts = useCounts(survey, wanted);
  const missing = stages.filter((stage) => !counts.has(stage)).length;
  const top = Math.max(...stages.map((stage) => counts.get(stage)?.figures[measure]?.value ?? 0)) || 1;
  const put = (stage: string, side: number): void =>
    choose(side === 0 ? [stage, sides[1].title] : [sides[0].title, stage]);
  const follows = measures[measure].startsWith(' ');

  return (
    <div class="footprint">
      <div ref={list} class="footprint-measures" role="group" aria-label="Measure">
        {measures.map((label, index) => (
          <button aria-pressed={index === measure} onClick={() => setMeasure(index)}>
            <span>{label}</span>
            <b>{chosen.map((stage) => counts.get(stage)?.figures[index]?.text ?? '?').join(' → ')}</b>
          </button>
        ))}
      </div>
      <div class="footprint-chart">
        <header>
          <b>{follows ? `${measures[measure - 1]}, ${measures[measure].trim()}` : measures[measure]}</b>
          {missing > 0 && (
            <span class="footprint-progress">
              {wanted
                ? `Counting: ${missing} to go.`
                : `A long run: counting repeats it twice on ${missing} stages.`}{' '}
              {isLong && (
                <button onClick={() => setAsked(wanted ? null : survey.key)}>
                  {wanted ? 'Stop' : 'Count'}
                </button>
              )}
            </span>
          )}
        </header>
        <ol>
          {stages.map((stage) => {
            const { figures, problem } = counts.get(stage) ?? {};
            const { value = 0, text = '' } = figures?.[measure] ?? {};
            const marks = SIDES.filter((_, side) => onSide[side] === stage).map((name) => `on-${name}`);
            return (
              <li key={stage} data-stage={stage} class={marks.join(' ')}>
                <button
                  class="footprint-bar"
                  tabIndex={-1}
                  title={problem ?? `Show ${stage} on the right`}
                  onClick={() => put(stage, 1)}
                >
                  <span class="footprint-value">{text}</span>
                  {problem && <em>fails</em>}
                  <i style={{ height: `calc((100% - 36px) * ${value / top})` }} />
                </button>
                <span class="footprint-stage">{stage.replaceAll('+', '\u200b+')}</span>
                <span class="footprint-sides">
                  {SIDES.map((name, side) => (
                    <button
                      class={`footprint-${name}`}
                      aria-label={`Show ${stage} on the ${name}`}
                      aria-pressed={onSide[side] === stage}
                      onClick={() => put(stage, side)}
                    >
                      {name[0].toUpperCase()}
                    </button>
                  ))}
                </span>
              </li>
            );
          })}
        </ol>
        <p>These are counts in a model. They say nothing of CPU cycles in Linux.</p>
      </div>
    </div>
  );
}

export function Footprint(props: WideProps): VNode {
  const survey = useQuery((engine) => engine.survey(), []);
  if (survey === null)
    return <p class="empty">A footprint is counted by running a scenario, and none has run.</p>;
  return survey ? <Chart {...props} survey={survey} /> : <div />;
}
