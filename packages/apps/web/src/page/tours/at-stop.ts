// How a view learns what a tour's stop wants of it, such as a host or a plot.

import type { Stop } from '@lab/course/tour';
import { createContext } from 'preact';
import { useContext, useLayoutEffect } from 'preact/hooks';
import type { TourPlace } from './player.ts';

export const ArrivalContext = createContext<TourPlace['arrival']>(null);

/** Calls `adjust` whenever a tour arrives at a stop. The user may change the view from there. */
export function useAtStop(adjust: (stop: Stop) => void | (() => void), inputs: readonly unknown[] = []): void {
  const arrival = useContext(ArrivalContext);
  useLayoutEffect(() => (arrival ? adjust(arrival.stop) : undefined), [arrival, ...inputs]);
}
