// How far a run is, and what has gone wrong.

import type { VNode } from 'preact';
import type { Workbench } from '../workbench.ts';

export function Status({ workbench }: { workbench: Workbench }): VNode | null {
  const { loading, notice, choice, shown, before } = workbench.state;
  const { wait } = workbench.waiting.progress;
  // Until a long run has its first window, the wait is a part of its load.
  const underWay = before ? (wait ?? loading) : (loading ?? wait);
  if (underWay) {
    return (
      <div class={before ? 'progress bar high' : 'progress bar'} role="status">
        <span>{underWay.what}</span>
        {underWay.share === undefined ? <progress key="unknown" /> : <progress value={underWay.share} />}
        <button type="button" title="Escape" onClick={() => workbench.cancel()}>
          Cancel
        </button>
      </div>
    );
  }
  if (!notice) return null;
  const isStale =
    shown?.choice !== null &&
    (shown?.choice.scenario !== choice.scenario || shown.choice.stages !== choice.stages);
  return (
    <div class="notice bar">
      <span role="alert">{notice}</span>
      <span class="spacer" />
      {isStale && (
        <button type="button" onClick={() => void workbench.run({})}>
          Run again
        </button>
      )}
      <button type="button" onClick={() => workbench.tell('')}>
        Dismiss
      </button>
    </div>
  );
}
