// Makes skbs glide from where they were drawn to where they are.

import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

const GLIDE = { duration: 280, easing: 'ease-out' };

/** A clone or a copy sets out from its original. `picture` is another object whenever the drawing changes. */
export function useMotion(root: RefObject<HTMLElement | null>, picture: unknown): void {
  const places = useRef(new Map<string | undefined, { x: number; y: number }>());
  useLayoutEffect(() => {
    const before = places.current;
    places.current = new Map();
    if (!root.current || matchMedia('(prefers-reduced-motion: reduce)').matches) return;
    const chips = [...root.current.querySelectorAll<HTMLElement>('.queues-skb')];
    // Offsets, unlike rectangles, are not moved by scrolling or by a glide that is still going on.
    for (const chip of chips) places.current.set(chip.dataset.skb, { x: chip.offsetLeft, y: chip.offsetTop });
    for (const chip of chips) {
      const from = before.get(chip.dataset.skb) ?? before.get(chip.dataset.origin);
      const to = places.current.get(chip.dataset.skb);
      if (!from || !to || (from.x === to.x && from.y === to.y)) continue;
      chip.animate({ translate: [`${from.x - to.x}px ${from.y - to.y}px`, '0 0'] }, GLIDE);
    }
  }, [picture]);
}
