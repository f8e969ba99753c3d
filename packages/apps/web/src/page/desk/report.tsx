// What came of the patch's last run.

import type { VNode } from 'preact';
import type { Mistake } from '../../editor/types.ts';
import { placeIn, type Trouble } from '../../program.ts';
import type { SideSummary } from '../../worker/loading.ts';
import type { Workbench } from '../workbench.ts';
import type { Desk } from './desk.ts';

/** A text, with a button for the place in it if it names one. */
export function Placed({ text, desk }: { text: string; desk: Desk }): VNode {
  const place = placeIn(text);
  if (!place || !Object.hasOwn(desk.state.work?.files ?? {}, place.file)) return <>{text}</>;
  const label = `${place.file}:${place.line}`;
  const at = text.indexOf(label);
  return (
    <>
      {text.slice(0, at)}
      <button type="button" class="link" onClick={() => desk.set({ place })}>
        {label}
      </button>
      {text.slice(at + label.length)}
    </>
  );
}

export const Printed = ({ output }: { output?: string }): VNode | null =>
  output ? (
    <>
      <h3>Your code printed</h3>
      <pre>{output}</pre>
    </>
  ) : null;

const patchedSide = ({ state, desk }: Workbench): SideSummary | undefined =>
  state.shown?.sides.findLast(({ title }) => desk.isIn(title));

/** Why the patch did not load, or its run did not end. */
export const troubleOn = (workbench: Workbench): Trouble | undefined =>
  workbench.desk.state.trouble ?? workbench.state.failure ?? patchedSide(workbench)?.trouble;

const scriptVerdictOn = ({ title, script }: SideSummary): string =>
  script?.message ? `stops at line ${script.line} on ${title}` : `passes on ${title}`;

/** In one line. */
export function verdictOn(workbench: Workbench): string {
  const { shown, loading, choice } = workbench.state;
  const { status } = workbench.desk.state;
  const side = patchedSide(workbench);
  const other = shown?.sides.find((one) => one !== side);
  if (status === 'running' || loading) return 'Running…';
  if (side?.isUnfinished)
    return workbench.waiting.progress.isPaused ? 'The run was cancelled before its end.' : 'Running…';
  if (status === 'held') return 'The page stopped while this patch ran, so it has not been run again.';
  if (shown?.check) return `The trees show the run of the check: ${shown.check}`;
  if (!side?.outcome) return 'The patch is not in what the trees show. Run puts it back.';
  const { name } = choice.scenario;
  // A script catches a bug only if it passes on the base, so both sides count.
  if (side.script?.message || other?.script?.message)
    return `✗ ${name} ${[other ?? [], side].flat().map(scriptVerdictOn).join(', and ')}.`;
  const { ok, fingerprints } = side.outcome;
  const isSame = fingerprints.wire === other?.outcome?.fingerprints.wire;
  const wire = other?.outcome
    ? `, with ${isSame ? 'the same packets as' : 'other packets than'} ${other.title}`
    : '';
  return ok ? `✓ ${name} succeeds${wire}.` : `✗ ${name} fails${wire}; the Outcome tab says why.`;
}

export function Report({ workbench, problems }: { workbench: Workbench; problems: Mistake[] }): VNode {
  const { desk } = workbench;
  const [trouble, side] = [troubleOn(workbench), patchedSide(workbench)];
  return (
    <div class="desk-report">
      {trouble && (
        <>
          <h3>
            {trouble === side?.trouble ? 'The run ends here' : 'It did not run, so the trees are from before'}
          </h3>
          <p class="desk-bad">
            <Placed text={trouble.message} desk={desk} />
          </p>
          <ol class="desk-stack" aria-label="Stack">
            {trouble.stack.map((frame) => (
              <li>
                <Placed text={frame} desk={desk} />
              </li>
            ))}
          </ol>
        </>
      )}
      {!trouble && side?.script?.message && <pre>{side.script.message}</pre>}
      {problems.length > 0 && <h3>What the types say</h3>}
      {problems.map(({ file, line, message }) => (
        <p>
          <Placed text={`${file}:${line}: ${message}`} desk={desk} />
        </p>
      ))}
      <Printed output={side?.output} />
      {!trouble && problems.length === 0 && !side?.output && (
        <p class="desk-hint">
          The patch runs beside its base as you type, and the trees go to what has changed. Errors, and what{' '}
          <code>console.log</code> prints, appear here. <kbd>Ctrl+Space</kbd> completes a name, and{' '}
          <kbd>Esc</kbd> leaves the editor.
        </p>
      )}
    </div>
  );
}
