// Gives the room to what a stop talks about, and gives it back when the tour is left.

import type { Stop } from '@lab/course/tour';
import { useLayoutEffect } from 'preact/hooks';
import type { Commands } from '../shell/commands.ts';
import type { Layout } from '../shell/layout.ts';
import type { TourPlace } from './player.ts';

/** The trees' share of the height, above a picture that leaves them room. */
const SPLIT = 0.3;

function layoutOf({ tab, side, beside, open }: Stop): Partial<Layout> {
  if (tab === 'calls') return { enlarged: 'trees', only: null };
  // Two sides at two events have no row of the trees in common.
  if (beside || tab === 'footprint') return { enlarged: 'tab', only: null };
  const isSmall = (tab === 'objects' || tab === 'queues') && !open;
  return { enlarged: isSmall ? null : 'tab', only: side, split: SPLIT };
}

export function useStopLayout(place: TourPlace | undefined, { setLayout }: Commands): void {
  const [arrival, isTouring] = [place?.arrival, place !== undefined];
  useLayoutEffect(() => {
    if (arrival) setLayout({ ...layoutOf(arrival.stop), summary: false });
  }, [arrival]);
  useLayoutEffect(
    () => (isTouring ? () => setLayout({ enlarged: null, only: null, split: null }) : undefined),
    [isTouring],
  );
}
