// What a function does, beside its name.

import type { VNode } from 'preact';
import { useQuery } from '../view.ts';

export interface Hover {
  side: number;
  fn: string;
  box: DOMRect;
  zoom: number;
}

const WIDTH = 460;

export function Tooltip({ side, fn, box, zoom }: Hover): VNode | null {
  const answer = useQuery((engine) => engine.explain(side, fn), [side, fn]);
  if (answer === undefined) return null;
  // The box and the window are measured in the screen's pixels, and the tooltip is placed in the magnified page's.
  const [room, below] = [innerWidth / zoom - 16, (innerHeight - box.bottom) / zoom];
  const width = Math.min(WIDTH, room);
  const left = Math.max(8, Math.min(box.left / zoom, room + 8 - width));
  const edge =
    below < 160 ? { bottom: `${below + box.height / zoom + 4}px` } : { top: `${box.bottom / zoom + 4}px` };
  return (
    <div class="tooltip" role="tooltip" style={{ left: `${left}px`, maxWidth: `${width}px`, ...edge }}>
      <code>{fn}</code> <span class="origin">{answer?.origin}</span>
      <p>{answer?.summary ?? 'A function of the real kernel that the emulator does not model.'}</p>
    </div>
  );
}
