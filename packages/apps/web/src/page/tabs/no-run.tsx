import type { VNode } from 'preact';
import type { SideSummary } from '../../worker/loading.ts';

/** What a view that needs a run says of a dropped file. */
export const NoRun = ({ summary, lacks }: { summary: SideSummary; lacks: string }): VNode => (
  <p class="empty">
    {summary.capture
      ? 'A capture has packets, which the Packets tab shows,'
      : summary.script
        ? 'A script has calls and packets,'
        : 'A trace file has calls,'}{' '}
    but no {lacks}. Run a scenario to see them.
  </p>
);
