// Keeps the browser's address and history up to date. Each view has one entry, and its cursor moves within that entry.

import type { State, Workbench } from './workbench.ts';

/** Browsers refuse to change the address many times a second. */
const MS_BETWEEN_LINKS = 350;
/** The parts of a link that make it another view. The cursor, the filter and an edit do not. */
const VIEW = ['scenario', 'left', 'right', 'tab', 'tour', 'stop'];
/** Dropped files have no link, but they are a view that Back can leave. */
const FILES = '#';

function viewOf(link: string): string {
  const parts = new URLSearchParams(link.slice(1));
  return JSON.stringify(VIEW.map((key) => parts.get(key)));
}

/** An entry of the history notes whose work it is. Unlike the address, that cannot come from somebody else. */
export const followAddress = (workbench: Workbench): Promise<void> =>
  workbench.follow(location.hash, (history.state as { work?: string } | null)?.work);

export function keepAddress(workbench: Workbench): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  // A link that has a message about it stays there to be mended, until the user goes on.
  let noticed: State | undefined;
  /** The link that the present entry has, or soon will. Null while the address is being followed. */
  let entry: string | null = null;

  const own = (): object => ({ work: workbench.desk.state.work?.id });
  const write = (): void => {
    clearTimeout(timer);
    timer = undefined;
    if (entry && (entry !== (location.hash || FILES) || workbench.desk.state.work))
      history.replaceState(own(), '', entry);
  };
  const note = (): void => {
    const { state } = workbench;
    const link = workbench.link ?? FILES;
    if (state.notice !== noticed?.notice) noticed = state.notice ? state : undefined;
    const isHeld = state.cursor === noticed?.cursor && state.choice === noticed.choice;
    if (workbench.desk.state.offer || !state.shown || state.loading || (isHeld && entry === null)) return;
    if (entry && viewOf(link) !== viewOf(entry)) {
      write();
      history.pushState(own(), '', link);
    }
    entry = link;
    timer ??= setTimeout(write, MS_BETWEEN_LINKS);
  };
  // One action may change the state several times, and only the last of them is a view.
  workbench.subscribe(() => void setTimeout(note));
  addEventListener('hashchange', () => {
    entry = null;
    void followAddress(workbench);
  });
}
