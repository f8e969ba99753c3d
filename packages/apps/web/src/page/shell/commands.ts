// All that a key can do. The buttons and the help are made from the same table.

import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Move } from '../../worker/trees/stepper.ts';
import { TABS } from '../tabs/index.ts';
import type { Workbench } from '../workbench.ts';
import { type Layout, type Screen, useLayout } from './layout.ts';
import { walk } from './walk.ts';

export interface Command {
  /** As in KeyboardEvent. */
  key: string;
  does: string;
  run(): void;
}

type Name =
  | 'into'
  | 'back'
  | 'over'
  | 'backOver'
  | 'out'
  | 'summary'
  | 'nextDifference'
  | 'lastDifference'
  | 'nextCall'
  | 'lastCall'
  | 'start'
  | 'end'
  | 'ahead'
  | 'behind'
  | 'play'
  | 'faster'
  | 'slower'
  | 'fold'
  | 'find'
  | 'nextMatch'
  | 'lastMatch'
  | 'filter'
  | 'nextStage'
  | 'lastStage'
  | 'enlarge'
  | 'side'
  | 'projector'
  | 'theme'
  | 'help';

export interface Commands {
  all: Record<Name, Command>;
  layout: Layout & Screen;
  setLayout(change: Partial<Layout>): void;
  playing: boolean;
  helping: boolean;
  setHelping(helping: boolean): void;
}

/** Steps a second. */
const PACES = [1, 2, 4, 8, 16, 32];
const SCRUB_SHARE = 0.02;
/** A clicker's two buttons send one pair of these keys or the other. On a projector both pairs mean the same. */
const CLICKER: Record<string, string> = { PageDown: 'ArrowRight', PageUp: 'ArrowLeft' };

const after = <Item>(items: Item[], item: Item): Item => items[(items.indexOf(item) + 1) % items.length];

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

/** A key that means something where the focus is, such as a letter in a field or Space on a button, is left to that. */
function isTaken(event: KeyboardEvent): boolean {
  const target = event.target as HTMLElement;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || (event.altKey && event.key.length > 1))
    return true;
  if (
    target.isContentEditable ||
    target.matches(
      'input:not([type=range], [type=checkbox], [type=radio]), textarea, select, dialog, dialog *, .desk *',
    )
  )
    return true;
  return (
    [' ', 'Enter'].includes(event.key) &&
    target.matches('button, a, summary, input:not([type=range]), [role=button]')
  );
}

export function useCommands(workbench: Workbench): Commands {
  const [layout, setLayout] = useLayout();
  const [playing, setPlaying] = useState(false);
  const [pace, setPace] = useState(2);
  const [helping, setHelping] = useState(false);

  const go = (key: string, does: string, move: () => Move): Command => ({
    key,
    does,
    run() {
      setPlaying(false);
      void workbench.move(move());
    },
  });
  const call = (direction: 1 | -1): Move => ({
    to: 'call',
    direction,
    fn: workbench.state.cursor?.anchor?.fn || '*',
  });
  const scrub = (share: number): Move => {
    const { row = 0, rows = 1, cover } = workbench.state.cursor ?? {};
    // At the edge of a long run's window it goes on into the next.
    if (cover && (share > 0 ? row >= rows - 1 : row <= 0))
      return { to: 'step', direction: share > 0 ? 1 : -1 };
    return {
      to: 'row',
      row: Math.max(0, Math.min(rows - 1, row + Math.sign(share) * Math.ceil(Math.abs(share) * rows))),
    };
  };
  const focus = (id: string) => (): void => {
    const field = document.getElementById(id) as HTMLInputElement;
    field.focus();
    field.select();
  };

  const all: Commands['all'] = {
    into: go('ArrowRight', 'Step into', () => ({ to: 'step', direction: 1 })),
    back: go('ArrowLeft', 'Step back', () => ({ to: 'step', direction: -1 })),
    over: go('ArrowDown', 'Step over', () => ({ to: 'over', direction: 1 })),
    backOver: go('ArrowUp', 'Step back over', () => ({ to: 'over', direction: -1 })),
    out: go('o', 'Step out', () => ({ to: 'out' })),
    nextDifference: go('n', 'Next difference', () => ({ to: 'difference', direction: 1 })),
    lastDifference: go('p', 'Previous difference', () => ({ to: 'difference', direction: -1 })),
    nextCall: go('c', 'Next call of this function', () => call(1)),
    lastCall: go('C', 'Previous call of this function', () => call(-1)),
    start: go('Home', 'To the start', () => ({ to: 'end', direction: -1 })),
    end: go('End', 'To the end', () => ({ to: 'end', direction: 1 })),
    ahead: go('PageDown', 'Scrub ahead', () => scrub(SCRUB_SHARE)),
    behind: go('PageUp', 'Scrub back', () => scrub(-SCRUB_SHARE)),
    play: { key: ' ', does: 'Play or pause', run: () => setPlaying(!playing) },
    faster: { key: '+', does: 'Play faster', run: () => setPace(Math.min(pace + 1, PACES.length - 1)) },
    slower: { key: '-', does: 'Play slower', run: () => setPace(Math.max(pace - 1, 0)) },
    fold: {
      key: 'Enter',
      does: 'Fold or unfold this call',
      run: () => workbench.toggle(workbench.state.cursor?.row ?? -1),
    },
    summary: {
      key: 'd',
      does: 'Unfold or fold the summary of changes',
      run: () => setLayout({ summary: !layout.summary }),
    },
    find: { key: 'f', does: 'Find an event', run: focus('find') },
    nextMatch: { key: 'g', does: 'Next event found', run: () => workbench.finding.again(1) },
    lastMatch: { key: 'G', does: 'Previous event found', run: () => workbench.finding.again(-1) },
    filter: { key: '/', does: 'Filter both trees', run: focus('filter') },
    nextStage: { key: ']', does: 'Next refactoring', run: () => walk(workbench, 1) },
    lastStage: { key: '[', does: 'Previous refactoring', run: () => walk(workbench, -1) },
    enlarge: {
      key: 'm',
      does: 'Enlarge the tab, the trees, or neither',
      run: () => setLayout({ enlarged: after([null, 'tab', 'trees'], layout.enlarged) }),
    },
    side: {
      key: 's',
      does: 'Show the tab for the left, the right, or both',
      run: () => setLayout({ only: after(layout.narrow ? [0, 1] : [null, 0, 1], layout.only) }),
    },
    projector: {
      key: 'P',
      does: 'Enter or leave projector mode',
      run: () => setLayout({ projector: !layout.projector }),
    },
    theme: { key: 't', does: 'Light or dark', run: switchTheme },
    help: { key: '?', does: 'Keys and filters', run: () => setHelping(true) },
  };

  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key === 'Escape' && !event.defaultPrevented) workbench.cancel();
      if (isTaken(event)) return;
      const tab = TABS[event.key === '0' ? 9 : Number(event.key) - 1];
      const pressed = (layout.projector && CLICKER[event.key]) || event.key;
      const turn = event.shiftKey ? undefined : workbench.player.actionOf(event.key);
      const run = tab
        ? () => workbench.showTab(tab.id)
        : (turn ?? Object.values(all).find(({ key }) => key === pressed)?.run);
      if (!run) return;
      event.preventDefault();
      run();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });

  useEffect(() => {
    if (!playing) return undefined;
    const step = (): Promise<void> =>
      workbench.move({ to: 'step', direction: 1 }).then((moved) => void (moved || setPlaying(false)));
    const timer = setInterval(() => void step(), 1000 / PACES[pace]);
    return () => clearInterval(timer);
  }, [playing, pace]);

  return { all, layout, setLayout, playing, helping, setHelping };
}

const KEY_NAMES: Record<string, string> = {
  ArrowRight: '→',
  ArrowLeft: '←',
  ArrowDown: '↓',
  ArrowUp: '↑',
  ' ': 'Space',
};

export const keyName = (key: string): string => KEY_NAMES[key] ?? key;
