// How a view learns what a tour's stop wants of it, such as a host or a plot.

import type { Stop } from '@lab/course/tour';
import { createContext } from 'preact';
import { useContext, useLayoutEffect } from 'preact/hooks';
import type { TourPlace } from './player.ts';

export const ArrivalContext = createContext<TourPlace['arrival']>(undefined);

/** Calls `adjust` when a tour arrives at a stop, and when `inputs` change while the cursor is still there. */
export function useAtStop(adjust: (stop: Stop) => void, inputs: readonly unknown[] = []): void {
  const arrival = useContext(ArrivalContext);
  useLayoutEffect(() => void (arrival && adjust(arrival.stop)), [arrival, ...inputs]);
}
