// Code that only one view needs. It is in the page's file, but does not run until that view is first shown.

import { useLayoutEffect, useState } from 'preact/hooks';
import { whileBusy } from '../busy.ts';

export function lazyLibrary<Library>(load: () => Promise<Library>): () => Library | undefined {
  let loaded: Library | undefined;
  return () => {
    const [, redraw] = useState(loaded);
    useLayoutEffect(() => void (loaded ?? whileBusy(async () => redraw((loaded = await load())))), []);
    return loaded;
  };
}
