// Only the rows in sight exist, so a long ladder costs no more than a short one.

import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useSize } from './size.ts';

export const ROW = 26;
/** Rows beyond each edge, so that scrolling and the Tab key find some. */
const SPARE = 8;

interface RowWindow {
  /** For the element that scrolls. */
  scroller: { ref: RefObject<HTMLDivElement | null>; onScroll(): void };
  first: number;
  wanted: number;
}

/** It brings the current row into sight whenever that changes. A list that `grows` stays where it is scrolled to. */
export function useRowWindow(count: number | null, current: number, grows = false): RowWindow {
  const ref = useRef<HTMLDivElement>(null);
  const { height } = useSize(ref);
  const [scrolled, setScrolled] = useState(0);
  const onScroll = (): void => setScrolled(ref.current?.scrollTop ?? 0);

  useLayoutEffect(() => {
    const element = ref.current as HTMLDivElement;
    const at = Math.max(0, current) * ROW - element.scrollTop;
    if (at < 0 || at + ROW > height) element.scrollTop += at - (height - ROW) / 2;
    onScroll();
  }, [current, height, grows || count]);

  return {
    scroller: { ref, onScroll },
    first: Math.max(0, Math.floor(scrolled / ROW) - SPARE),
    wanted: Math.ceil(height / ROW) + 2 * SPARE,
  };
}
