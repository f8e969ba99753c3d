// Stepping, scrubbing, finding an event, and the filter.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { whileBusy } from '../busy.ts';
import type { Workbench } from '../workbench.ts';
import { CommandButton } from './command-button.tsx';
import type { Commands } from './commands.ts';
import { Finder, Marks, useTallies } from './finder.tsx';

const MS_AFTER_TYPING = 400;

/** While one move is on its way, only the last place that the thumb has reached is kept. */
function Scrubber({ workbench }: { workbench: Workbench }): VNode {
  const { row = 0, rows = 1, cover } = workbench.state.cursor ?? {};
  const wanted = useRef<number | null>(null);
  const scrub = async (to: number): Promise<void> => {
    const isMoving = wanted.current !== null;
    wanted.current = to;
    if (isMoving) return;
    for (let sent = -1; sent !== wanted.current;)
      await workbench.move({ to: 'row', row: (sent = wanted.current) });
    wanted.current = null;
  };
  return (
    <input
      type="range"
      aria-label={cover ? 'Position in this part of the trace' : 'Position in the trace'}
      min={0}
      max={rows - 1}
      value={wanted.current ?? row}
      onInput={({ currentTarget }) => void scrub(currentTarget.valueAsNumber)}
    />
  );
}

const leaveOnEscape = (event: KeyboardEvent): void => {
  if (event.key !== 'Escape') return;
  event.preventDefault();
  (event.target as HTMLElement).blur();
};

function Filter({ workbench }: { workbench: Workbench }): VNode {
  const { choice, filterError, shown } = workbench.state;
  const input = useRef<HTMLInputElement>(null);
  const turn = useRef(0);
  useLayoutEffect(() => {
    if (input.current && input.current !== document.activeElement) input.current.value = choice.filter;
  }, [choice.filter, shown]);
  const apply = (wait: number): Promise<void> =>
    whileBusy(async () => {
      const mine = ++turn.current;
      await new Promise((resolve) => setTimeout(resolve, wait));
      if (mine === turn.current) workbench.setFilter(input.current?.value.trim() ?? '');
    });
  const hosts = shown?.sides[0].hosts.slice(0, 8).map((host) => `host:${host}`) ?? [];
  return (
    <>
      <input
        id="filter"
        ref={input}
        type="search"
        list="filters"
        aria-label="Filter"
        placeholder="Filter (/)"
        spellcheck={false}
        autocomplete="off"
        title="Such as: tcp_v4_rcv -tcp_ack host:client depth:4"
        aria-invalid={filterError !== ''}
        onInput={() => void apply(MS_AFTER_TYPING)}
        onKeyDown={(event) => (event.key === 'Enter' ? void apply(0) : leaveOnEscape(event))}
      />
      <datalist id="filters">
        {[...hosts, 'context:softirq', 'context:process', 'only:mptcp_*', 'depth:3', 'show:all'].map(
          (word) => (
            <option key={word} value={word} />
          ),
        )}
      </datalist>
    </>
  );
}

export function Toolbar({ workbench, commands }: { workbench: Workbench; commands: Commands }): VNode {
  const { all, playing } = commands;
  const { cursor, hint, filterError } = workbench.state;
  const tallies = useTallies(workbench);
  const isEqual = cursor?.equal && !cursor.cover;
  const [left, right] = cursor?.places ?? [];
  return (
    <div
      role="region"
      aria-label="Cursor"
      class="bar toolbar cursor-place"
      data-left={left?.event}
      data-right={right?.event}
    >
      <span class="group">
        <CommandButton command={all.back}>← Back</CommandButton>
        <CommandButton command={all.into}>Into →</CommandButton>
        <CommandButton command={all.over}>Over ↓</CommandButton>
        <CommandButton command={all.out}>Out</CommandButton>
      </span>
      <span class="group">
        <CommandButton command={all.lastDifference} disabled={isEqual}>
          ‹
        </CommandButton>
        <CommandButton command={all.nextDifference} disabled={isEqual}>
          Difference ›
        </CommandButton>
      </span>
      <span class="play">
        <CommandButton command={all.play}>{playing ? 'Pause' : 'Play'}</CommandButton>
      </span>
      <span class="scrubber">
        <Marks tallies={tallies} />
        <Scrubber workbench={workbench} />
      </span>
      <Finder workbench={workbench} commands={commands} tallies={tallies} />
      <Filter workbench={workbench} />
      {(filterError || hint) && (
        <span class={filterError ? 'hint wrong' : 'hint'} role="status">
          {filterError || hint}
        </span>
      )}
    </div>
  );
}
