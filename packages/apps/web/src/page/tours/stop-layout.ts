// Gives the room to what a stop talks about, and gives it back when the tour is left.

import { onlySide } from '@lab/course/tour';
import { useLayoutEffect } from 'preact/hooks';
import type { Commands } from '../shell/commands.ts';
import type { TourPlace } from './player.ts';

export function useStopLayout(place: TourPlace | undefined, { setLayout }: Commands): void {
  const [arrival, isTouring] = [place?.arrival, place !== undefined];
  useLayoutEffect(() => {
    if (!arrival) return;
    const { stop } = arrival;
    // Two sides at two events have no row of the trees in common, so the trees give way.
    const enlarged = stop.tab === 'calls' ? 'trees' : stop.beside ? 'tab' : null;
    setLayout({ enlarged, only: stop.tab === 'calls' ? null : onlySide(stop), split: null, summary: false });
  }, [arrival]);
  useLayoutEffect(() => (isTouring ? () => setLayout({ enlarged: null, only: null }) : undefined), [isTouring]);
}
