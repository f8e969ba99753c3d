// The page: it starts a worker, follows the address, and keeps the address up to date. shell/ draws the call trees
// and the controls, and tabs/ the views beneath them. The emulator runs in ../worker, which answers their questions.

import { render } from 'preact';
import type { Embedded } from '../embedded.ts';
import { whileBusy } from './busy.ts';
import { App } from './shell/app.tsx';
import { type State, Workbench } from './workbench.ts';
import { Workers } from './workers.ts';
import './theme.css';

/** Browsers refuse to change the address many times a second. */
const MS_BETWEEN_LINKS = 350;

const read = <Value,>(id: string): Value =>
  JSON.parse(document.getElementById(id)?.textContent ?? '') as Value;

function keepAddress(workbench: Workbench): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  // A link that has a message about it stays there to be mended, until the user goes on.
  let noticed: State | undefined;
  const write = (): void => {
    timer = undefined;
    const { link, state } = workbench;
    const isHeld = state.loading || (state.cursor === noticed?.cursor && state.choice === noticed.choice);
    if (link && link !== location.hash && !isHeld) history.replaceState(null, '', link);
  };
  workbench.subscribe(() => {
    const { state } = workbench;
    if (state.notice !== noticed?.notice) noticed = state.notice ? state : undefined;
    timer ??= setTimeout(write, MS_BETWEEN_LINKS);
  });
  addEventListener('hashchange', () => void workbench.follow(location.hash));
}

void whileBusy(async () => {
  const root = document.body.appendChild(document.createElement('div'));
  try {
    const embedded = read<Embedded>('embedded');
    const workers = new Workers(read<string>('worker'), embedded);
    const workbench = new Workbench(workers, await workers.catalogue, embedded);
    keepAddress(workbench);
    const followed = workbench.follow(location.hash);
    render(<App workbench={workbench} />, root);
    await followed;
  } catch (error) {
    render(
      <p class="empty" role="alert">
        The workbench cannot start: {(error as Error).message}
      </p>,
      root,
    );
  }
});
