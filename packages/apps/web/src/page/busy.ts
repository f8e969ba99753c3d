// The page's `aria-busy`, which is true while anything that it shows is about to change.

import { WorkerEnded } from './endable.ts';

let pending = 0;

const show = (): void => document.body.setAttribute('aria-busy', String(pending > 0));

let adding = 0;

/** For work that only adds to a view which is already drawn and in use. The page has `data-adding` meanwhile. */
export async function whileAdding<Result>(work: () => Promise<Result>): Promise<Result> {
  document.body.toggleAttribute('data-adding', ++adding > 0);
  try {
    return await work();
  } finally {
    setTimeout(() => document.body.toggleAttribute('data-adding', --adding > 0));
  }
}

/** Work whose worker is ended gives nothing: what it was about is no longer shown. */
export async function whileBusy<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
  pending++;
  show();
  try {
    return await work();
  } catch (error) {
    if (error instanceof WorkerEnded) return undefined;
    throw error;
  } finally {
    // The answer is drawn first, and that may ask another question.
    setTimeout(() => {
      pending--;
      show();
    });
  }
}
