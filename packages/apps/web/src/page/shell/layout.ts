// How the page's room is shared out: at a desk, on a projector and on a phone.

import { useLayoutEffect, useState } from 'preact/hooks';

export interface Layout {
  /** The trees' share of the height, once the user has dragged the bar. Until then the tab takes what it needs. */
  split: number | null;
  enlarged: 'trees' | 'tab' | null;
  /** The side whose pane has the whole width. On a projector or a phone its tree has it too. */
  only: number | null;
  /** Whether the summary of the changes is unfolded. */
  summary: boolean;
  /** Large type, and no controls but the tabs. */
  projector: boolean;
}

export interface Screen {
  /** It is too narrow for two sides. */
  narrow: boolean;
  /** How much the page is magnified. */
  zoom: number;
}

/** Every projector shows a page of about this size, magnified to fill it. It is 1280x720 at 150%. */
const SLIDE = { width: 853, height: 480 };
const NARROW = 640;
const PROJECTOR_KEY = 'mptcp-lab projector';

/** A reload in mid-lecture keeps the mode. A browser may forbid storage, and then it does not. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

function useWindowSize(): { width: number; height: number } {
  const measure = (): { width: number; height: number } => ({ width: innerWidth, height: innerHeight });
  const [size, setSize] = useState(measure);
  useLayoutEffect(() => {
    const onResize = (): void => setSize(measure());
    addEventListener('resize', onResize);
    return () => removeEventListener('resize', onResize);
  }, []);
  return size;
}

export function useLayout(): [Layout & Screen, (change: Partial<Layout>) => void] {
  const [layout, setLayout] = useState<Layout>(() => ({
    split: null,
    enlarged: null,
    only: null,
    summary: false,
    projector: withStorage((storage) => storage.getItem(PROJECTOR_KEY)) === 'true',
  }));
  const { projector } = layout;
  useLayoutEffect(
    () => void withStorage((storage) => storage.setItem(PROJECTOR_KEY, String(projector))),
    [projector],
  );
  const { width, height } = useWindowSize();
  const narrow = width < NARROW;
  const zoom = projector ? Math.max(1, Math.min(width / SLIDE.width, height / SLIDE.height)) : 1;
  return [
    { ...layout, narrow, zoom, only: layout.only ?? (narrow ? 0 : null) },
    (change) => setLayout((old) => ({ ...old, ...change })),
  ];
}

/** The part of the height that the tab is given, or undefined where it takes what it needs. */
export function shareOfTab({ enlarged, split, projector }: Layout): number | undefined {
  if (enlarged) return enlarged === 'tab' ? 1 : 0;
  return split === null || projector ? undefined : 1 - split;
}
