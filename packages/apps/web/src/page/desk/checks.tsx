// A lab's checks, what each says of the patch, and the files to hand in.

import type { Check } from '@lab/course/grade';
import { formatMarker, MARKER } from '@lab/course/marker';
import type { VNode } from 'preact';
import { PATCH_FILE } from '../../program.ts';
import { save } from '../save.ts';
import type { Examination } from './checking.ts';
import type { PanelProps } from './panel.ts';
import { Placed, Printed } from './report.tsx';
import { importedFrom } from './work.ts';

const SIGNS = { passed: '✓', failed: '✗', unfinished: '–' };

const worthOf = ({ guard, points }: Check): string =>
  `${guard ? 'guard, ' : ''}${points} ${points === 1 ? 'point' : 'points'}`;

function summaryOf({ grade: { passed, total, score }, isOver }: Examination): string {
  if (!isOver) return 'Checking…';
  const count = total > 0 ? `${passed} of ${total} checks pass` : 'No check could run';
  return `${count}, and the score is ${Number((100 * score).toFixed(1))}%.`;
}

function Verdicts({ workbench, latest }: PanelProps & { latest: Examination }): VNode {
  const { desk } = workbench;
  const { checks, error, output } = latest.grade;

  return (
    <>
      {error !== null && (
        <p class="desk-bad desk-error">
          <Placed text={error} desk={desk} />
        </p>
      )}
      <ol class="desk-checks">
        {checks.map((check, index) => (
          <li data-status={check.status}>
            <span role="img" aria-label={check.status}>
              {SIGNS[check.status]}
            </span>
            <div>
              <span class="desk-check-title">{check.title}</span> <small>[{worthOf(check)}]</small>
              {check.message !== null && (
                <pre>
                  <Placed text={check.message} desk={desk} />
                </pre>
              )}
              {latest.leads.has(index) && (
                <button type="button" onClick={() => void desk.checking.show(index)}>
                  Show in the trees
                </button>
              )}
            </div>
          </li>
        ))}
      </ol>
      <Printed output={output} />
    </>
  );
}

function HandIn({ workbench, work }: PanelProps): VNode {
  const { id: lab, student, files } = work;
  const marker = formatMarker({ lab, student, edition: work.lab?.edition ?? 1 });
  const handedIn = { ...importedFrom(PATCH_FILE, files), [MARKER]: marker };
  return (
    <>
      <h3>Handing in</h3>
      <p class="desk-hint">
        Your lecturer may have further checks. If you were given a name to use, enter it, since the checks'
        seeds follow from it. Then save these files into one folder.
      </p>
      <p class="bar">
        <label>
          Name{' '}
          <input
            value={student}
            onChange={({ currentTarget }) => workbench.desk.name(currentTarget.value.trim())}
          />
        </label>
        {Object.entries(handedIn).map(([name, text]) => (
          <button type="button" onClick={() => save(new Blob([text]), name)}>
            ↓ {name}
          </button>
        ))}
      </p>
    </>
  );
}

export function Checks(props: PanelProps): VNode {
  const { workbench, work } = props;
  const { checking } = workbench.desk;
  const { latest } = checking;
  const isRunning = latest?.isOver === false;
  const isStale =
    latest?.isOver && (latest.work.files !== work.files || latest.work.student !== work.student);
  return (
    <div class="desk-report">
      <p class="bar">
        <button
          type="button"
          class="desk-main"
          onClick={() => (isRunning ? checking.cancel() : void checking.run(work))}
        >
          {isRunning ? 'Stop' : 'Run the checks'}
        </button>
        <span role="status" class="desk-score">
          {latest && summaryOf(latest)} {isStale && <i>You have made changes since.</i>}
        </span>
      </p>
      {latest && <Verdicts {...props} latest={latest} />}
      <HandIn {...props} />
    </div>
  );
}
