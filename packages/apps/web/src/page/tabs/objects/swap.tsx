// Swapping a host's stage at the cursor, and what a swap has done.

import type { VNode } from 'preact';
import type { Staging } from '../../../worker/swap.ts';
import { milliseconds } from '../../format.ts';
import type { SideProps } from '../../view.ts';

interface Props extends Pick<SideProps, 'intervene'> {
  host: string;
  staging: Staging;
}

export const StageChoice = ({ host, staging: { stage, others }, intervene }: Props): VNode => (
  <select
    class="stage-choice"
    aria-label={`Swap the stage of ${host}`}
    title={`New sockets on ${host} get ${stage}. Choose another stage for those that are made after the cursor`}
    value=""
    onChange={({ currentTarget }) => {
      intervene({ host, stage: currentTarget.value });
      currentTarget.value = '';
      currentTarget.blur();
    }}
  >
    <option value="">Swap to…</option>
    {others.map((name) => (
      <option key={name}>{name}</option>
    ))}
  </select>
);

export function SwapNote({ host, staging: { stage, since, isUnused }, intervene }: Props): VNode | null {
  if (since === null) return null;
  return (
    <p class="objects-swap">
      Since {milliseconds(since)}, new sockets get <b>{stage}</b>.{' '}
      {isUnused && (
        <>
          None is made.{' '}
          <button type="button" onClick={() => intervene({ host, connect: true })}>
            Start a connection
          </button>
        </>
      )}
    </p>
  );
}
