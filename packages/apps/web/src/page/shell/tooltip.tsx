// What a function does, beside its name.

import type { VNode } from 'preact';
import { useQuery } from '../view.ts';

export interface Hover {
  side: number;
  fn: string;
  box: DOMRect;
}

const WIDTH = 460;

export function Tooltip({ side, fn, box }: Hover): VNode | null {
  const answer = useQuery((engine) => engine.explain(side, fn), [side, fn]);
  if (answer === undefined) return null;
  const left = Math.max(8, Math.min(box.left, innerWidth - WIDTH - 8));
  const edge =
    box.bottom > innerHeight - 160
      ? { bottom: `${innerHeight - box.top + 4}px` }
      : { top: `${box.bottom + 4}px` };
  return (
    <div class="tooltip" role="tooltip" style={{ left: `${left}px`, maxWidth: `${WIDTH}px`, ...edge }}>
      <code>{fn}</code> <span class="origin">{answer?.origin}</span>
      <p>{answer?.summary ?? 'A function of the real kernel that the emulator does not model.'}</p>
    </div>
  );
}
