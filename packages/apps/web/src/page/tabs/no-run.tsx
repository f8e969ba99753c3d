import type { VNode } from 'preact';
import type { SideSummary } from '../../worker/loading.ts';

/** What a view that needs a run says of a dropped file. */
export const NoRun = ({ summary, lacks }: { summary: SideSummary; lacks: string }): VNode =>
  summary.trouble ? (
    <p class="empty">The patch threw an error, so this run has calls up to there, but no {lacks}.</p>
  ) : (
    <p class="empty">
      {summary.capture
        ? 'A capture has packets, which the Packets tab shows,'
        : summary.script
          ? 'A script has calls and packets,'
          : `A ${summary.isRecording ? 'recording' : 'trace file'} has calls,`}{' '}
      but no {lacks}. {summary.isRecording ? 'Only a stage has them.' : 'Run a scenario to see them.'}
    </p>
  );
