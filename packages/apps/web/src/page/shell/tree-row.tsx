// One row of the call trees: a cell for each side.

import type { Signature } from '@lab/trace';
import type { VNode } from 'preact';
import type { Cell, Line } from '../../worker/trees/lines.ts';
import { milliseconds } from '../format.ts';
import { CallValues } from '../values.tsx';
import type { Workbench } from '../workbench.ts';

const SIGNS = { same: '', changed: '≠', left: '−', right: '+' };
const MEANINGS = { same: '', changed: 'differs', left: 'only on the left', right: 'only on the right' };

function Words({ cell, run, values }: { cell: Cell; run?: number; values?: Signature }): VNode {
  if (run)
    return (
      <span class="run">
        {run} equal lines, from {cell.text}
      </span>
    );
  if (cell.type !== 'call') return <span class={`event ${cell.type}`}>{cell.text}</span>;
  return (
    <>
      <span class={cell.resumed ? 'fn resumed' : 'fn'} data-fn={cell.text}>
        {cell.text}
      </span>
      {values && <CallValues values={values} />}
      {cell.resumed ? <span class="via">resumes</span> : cell.via && <span class="via">via {cell.via}</span>}
      {cell.duration !== undefined && <span class="via">{(cell.duration / 1000).toFixed(3)} µs</span>}
    </>
  );
}

export function TreeRow({
  line,
  isCursor,
  only,
  values,
  workbench,
}: {
  line: Line;
  isCursor: boolean;
  only: number | null;
  /** By side, and by the id of the call. */
  values?: (Record<number, Signature> | undefined)[];
  workbench: Workbench;
}): VNode {
  const { row, kind, cells, fold, run } = line;
  const toggle = (event: Event): void => {
    event.stopPropagation();
    workbench.toggle(row);
  };
  const isRoot = cells.some((cell) => cell?.thread);
  return (
    <div
      class={`tree-row ${kind}${isRoot ? ' root' : ''}`}
      data-fold={fold}
      aria-current={isCursor || undefined}
      onClick={run ? toggle : () => void workbench.move({ to: 'row', row })}
    >
      {cells.map((cell, side) => (
        <div key={side} class={cell ? 'cell' : 'cell absent'} data-side={side} data-event={cell?.event}>
          <span class="sign" title={cell ? MEANINGS[kind] : ''}>
            {cell && SIGNS[kind]}
          </span>
          {!cell && side === only && (
            <span class="words elsewhere">
              on the {side === 0 ? 'right' : 'left'}: {cells[1 - side]?.text}
            </span>
          )}
          {cell && (
            <>
              <span class="indent" style={{ '--depth': cell.depth, '--letters': cell.text.length }} />
              <span class="twisty" onClick={fold === 'leaf' ? undefined : toggle}>
                {{ leaf: '', open: '▾', closed: '▸' }[fold]}
              </span>
              <span class="words">
                <Words cell={cell} run={run} values={values?.[side]?.[cell.event]} />
              </span>
              {cell.thread && (
                <span class="thread">
                  {cell.thread.name} · {milliseconds(cell.thread.time)}
                </span>
              )}
            </>
          )}
        </div>
      ))}
    </div>
  );
}
