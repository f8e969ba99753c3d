// What the page asks about a long run as a whole, and about whatever it has to wait for.

import { type Bench, waitsOf } from '../bench.ts';
import { type SideSummary, summaryOf } from '../loading.ts';
import type { Wait, Work } from '../waits.ts';
import { type LongRun, TRACING, type Whereabouts } from './long-run.ts';

/** How far the untraced run has come. Times are in nanoseconds. */
export interface SurveyNews {
  sides: SideSummary[];
  /** From 0 to 1. It is 1 only at the end. */
  share: number;
  surveyed: number;
  /** A guess until the end. */
  length: number;
}

export interface LongQueries {
  /** The listener hears of work that the page is waiting for, and null when that is over. */
  onWait(listener: (wait: Wait | null) => void): void;
  cancelWaits(): void;
  /** Traces the first window: at a place if the run has that, or else at the start. It is still to be aligned. */
  openWindow(place?: Whereabouts): Promise<void>;
  /** Goes on with the survey, until it is done or paused. */
  surveyRun(onNews: (news: SurveyNews) => void): Promise<void>;
  pauseSurvey(): void;
  surveyNews(): SurveyNews | null;
}

/** The page draws its plots anew each time. */
const MS_BETWEEN_NEWS = 400;

export function longQueries(bench: Bench): LongQueries {
  const waits = waitsOf(bench);
  let surveying: Work | undefined;

  const newsOf = ({ sides, surveys, share, surveyed, length }: LongRun): SurveyNews => ({
    sides: sides.map((side, index) => ({
      ...summaryOf(bench, side),
      isUnfinished: surveys[index].share < 1,
    })),
    share,
    surveyed,
    length,
  });

  function* surveyWithNews(long: LongRun, onNews: (news: SurveyNews) => void): Work {
    let told = -Infinity;
    for (const work = long.survey(); !work.next().done; yield) {
      if (performance.now() - told < MS_BETWEEN_NEWS) continue;
      onNews(newsOf(long));
      told = performance.now();
    }
  }

  function* open(long: LongRun, place?: Whereabouts): Work {
    if (!place || !(yield* long.reach(place))) yield* long.reach({ time: 0, lead: 0 });
    bench.sides = long.sides;
  }

  return {
    onWait: (listener) => void (waits.listener = listener),
    cancelWaits: () => waits.cancel(),
    openWindow: (place) => waits.awaited(TRACING, open(bench.long as LongRun, place)),
    surveyRun: (onNews) => waits.inBackground((surveying = surveyWithNews(bench.long as LongRun, onNews))),
    pauseSurvey: () => surveying && waits.cancel(surveying),
    surveyNews: () => (bench.long ? newsOf(bench.long) : null),
  };
}
