// What the Find box and its keys do to the page's state.

import type { Direction } from '../worker/trees/rows.ts';
import type { State, Workbench } from './workbench.ts';

/** A search that takes longer says that it is under way. */
const MS_UNREMARKED = 500;

export class Finding {
  constructor(
    private readonly workbench: Workbench,
    private readonly set: (change: Partial<State>) => void,
  ) {}

  /** Goes to the next event that fits a name, or to the one before. */
  find(name: string, direction: Direction): void {
    const { workbench } = this;
    const slow = setTimeout(
      () =>
        workbench.waiting.progress.wait ?? this.set({ hint: 'Searching. In a long run this takes a while' }),
      MS_UNREMARKED,
    );
    const side = workbench.state.sought?.side;
    void workbench.move({ to: 'match', name, side, direction }).finally(() => clearTimeout(slow));
  }

  again(direction: Direction): void {
    const { sought } = this.workbench.state;
    if (sought) this.find(sought.name, direction);
    else this.set({ hint: 'Press f and name an event first' });
  }

  /** Without a side, it looks on both. */
  keepTo(side?: number): void {
    const { sought } = this.workbench.state;
    this.set({ sought: sought && { ...sought, side }, hint: '' });
    if (side !== undefined) this.again(1);
  }

  stop(): void {
    const { sought, hint } = this.workbench.state;
    if (sought || hint) this.set({ sought: undefined, hint: '' });
  }
}
