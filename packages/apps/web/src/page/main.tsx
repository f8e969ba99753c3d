// The page: it starts a worker, follows the address, and keeps the address up to date. shell/ draws the call trees
// and the controls, and tabs/ the views beneath them. The emulator runs in ../worker, which answers their questions.

import { render } from 'preact';
import type { Embedded } from '../embedded.ts';
import { followAddress, keepAddress } from './address.ts';
import { whileBusy } from './busy.ts';
import { App } from './shell/app.tsx';
import { Workbench } from './workbench.ts';
import { Workers } from './workers.ts';
import './theme.css';

const read = <Value,>(id: string): Value =>
  JSON.parse(document.getElementById(id)?.textContent ?? '') as Value;

void whileBusy(async () => {
  const root = document.body.appendChild(document.createElement('div'));
  try {
    const embedded = read<Embedded>('embedded');
    const workers = new Workers(read<string>('worker'), embedded);
    const workbench = new Workbench(workers, await workers.catalogue, embedded);
    keepAddress(workbench);
    const followed = followAddress(workbench);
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
