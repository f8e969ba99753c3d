// The Find box: an event's name with suggestions, how many each side has, and the way from one to the next.

import type { Suggestion } from '@lab/inspect/find';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Tally } from '../../worker/trees/matches.ts';
import { whileBusy } from '../busy.ts';
import type { Workbench } from '../workbench.ts';
import { CommandButton } from './command-button.tsx';
import type { Commands } from './commands.ts';
import './finder.css';

const SIDES = ['left', 'right'];

/** For each side, what it has of the events that are being looked for. Empty if none are. */
export function useTallies(workbench: Workbench): Tally[] {
  const { shown, cursor, sought } = workbench.state;
  const [tallies, setTallies] = useState<Tally[]>([]);
  useLayoutEffect(() => {
    if (shown && sought)
      void whileBusy(async () => setTallies((await shown.engine.tally(sought.name)) ?? []));
  }, [shown, cursor, sought?.name]);
  return sought ? tallies : [];
}

/** Lies over the slider: the left side's events above its track, and the right side's below. */
export function Marks({ tallies }: { tallies: Tally[] }): VNode {
  return (
    <svg class="marks" viewBox="0 0 1 3" preserveAspectRatio="none" aria-hidden="true">
      {tallies.map(({ marks }, side) => (
        <path
          key={side}
          class={SIDES[side]}
          d={marks.map((at) => `M${at.toFixed(4)} ${2 * side}v1`).join('')}
        />
      ))}
    </svg>
  );
}

function Counts({ workbench, tallies }: { workbench: Workbench; tallies: Tally[] }): VNode {
  const only = workbench.state.sought?.side;
  const scope = workbench.state.cursor?.cover
    ? 'It counts only in the part of the run that the trees cover. '
    : '';
  return (
    <>
      {tallies.map(({ count, hidden, nth }, side) => (
        <button
          key={side}
          type="button"
          class={`tally ${SIDES[side]}`}
          aria-pressed={only === side}
          title={`${scope}${hidden > 0 ? `The filter hides ${hidden} more. ` : ''}Click to keep to this side, or to look on both again.`}
          onClick={() => workbench.finding.keepTo(only === side ? undefined : side)}
        >
          {SIDES[side]} {nth > 0 && `${nth}/`}
          {count}
          {hidden > 0 && ` +${hidden}`}
          {scope && ' here'}
        </button>
      ))}
    </>
  );
}

interface ListProps {
  suggestions: Suggestion[];
  active: number;
  sides: number;
  choose(text: string): void;
}

function Suggestions({ suggestions, active, sides, choose }: ListProps): VNode {
  const list = useRef<HTMLUListElement>(null);
  useLayoutEffect(() => list.current?.children[active]?.scrollIntoView({ block: 'nearest' }), [active]);
  return (
    <ul
      id="suggestions"
      ref={list}
      role="listbox"
      aria-label="Events of this run"
      hidden={suggestions.length === 0}
      // The box keeps the focus.
      onMouseDown={(event) => event.preventDefault()}
    >
      {suggestions.map(({ text, traces }, index) => (
        <li
          key={text}
          id={`suggestion-${index}`}
          role="option"
          aria-selected={index === active}
          onClick={() => choose(text)}
        >
          <span>{text}</span>
          {traces.length < sides && <small class={SIDES[traces[0]]}>{SIDES[traces[0]]} only</small>}
        </li>
      ))}
    </ul>
  );
}

interface Props {
  workbench: Workbench;
  commands: Commands;
  tallies: Tally[];
}

export function Finder({ workbench, commands, tallies }: Props): VNode {
  const { shown, sought, named } = workbench.state;
  const input = useRef<HTMLInputElement>(null);
  const [{ suggestions, active }, setList] = useState({ suggestions: [] as Suggestion[], active: -1 });
  /** An answer is dropped if the list was closed or asked for again meanwhile. */
  const turn = useRef(0);
  useLayoutEffect(() => {
    if (input.current && (sought || input.current !== document.activeElement))
      input.current.value = sought?.name ?? '';
  }, [sought]);
  // A phone shows one side, which must be one that has the event.
  useLayoutEffect(() => {
    const { narrow, only } = commands.layout;
    const isSeen = !named?.isSideAsked && named?.cursor.places[only ?? 0]?.exact;
    if (narrow && named && !isSeen) commands.setLayout({ only: named.side });
  }, [named]);

  const close = (): void => {
    turn.current++;
    setList({ suggestions: [], active: -1 });
  };
  const suggest = (): void =>
    void whileBusy(async () => {
      const mine = ++turn.current;
      const answer = (await shown?.engine.suggest(input.current?.value ?? '')) ?? [];
      if (mine === turn.current) setList({ suggestions: answer, active: -1 });
    });
  const find = (text: string, direction: 1 | -1 = 1): void => {
    close();
    (input.current as HTMLInputElement).value = text;
    if (text.trim()) workbench.finding.find(text, direction);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const box = event.target as HTMLInputElement;
    const chosen = suggestions[active]?.text;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const places = suggestions.length + 1;
    if (event.key === 'Enter') find(chosen ?? box.value, event.shiftKey ? -1 : 1);
    else if (event.key === 'Escape') box.blur();
    else if (step && places === 1) suggest();
    else if (step) setList({ suggestions, active: ((active + 1 + step + places) % places) - 1 });
    else if (event.key === 'Tab' && chosen) {
      box.value = `${chosen} `;
      suggest();
    } else return;
    event.preventDefault();
  };

  return (
    <span class="finder group" role="search">
      <input
        id="find"
        ref={input}
        type="search"
        list={undefined}
        role="combobox"
        aria-label="Find an event"
        aria-autocomplete="list"
        aria-controls="suggestions"
        aria-expanded={suggestions.length > 0}
        aria-activedescendant={active < 0 ? undefined : `suggestion-${active}`}
        placeholder="Find an event (f)"
        spellcheck={false}
        autocomplete="off"
        title="A function, or such as: enqueue meta backlog. Enter goes to the next, Shift+Enter to the one before"
        onFocus={suggest}
        onBlur={close}
        onInput={() => {
          workbench.finding.stop();
          suggest();
        }}
        onKeyDown={onKeyDown}
      />
      <Suggestions suggestions={suggestions} active={active} sides={shown?.sides.length ?? 0} choose={find} />
      {tallies.length > 0 && (
        <>
          <Counts workbench={workbench} tallies={tallies} />
          <CommandButton command={commands.all.lastMatch}>‹</CommandButton>
          <CommandButton command={commands.all.nextMatch}>›</CommandButton>
        </>
      )}
    </span>
  );
}
