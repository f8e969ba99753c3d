// Helpers are what kernel code uses that is not in the symbol table: plain functions such as `kfree_skb`, the methods
// and pointers of structures, and constants. No design can change one, and none is a frame in a trace.

import { namesUsedBy } from './code.ts';
import type { Source } from './listing.ts';

export interface Helper extends Pick<Source, 'name' | 'file' | 'line' | 'text'> {
  /** The class or interface that it is a member of. */
  owner?: string;
}

type Text = Pick<Source, 'file' | 'text'>;

/** Those that some texts use, and those that these use in turn. It goes by name, and prefers the user's own file. */
export function helpersReached(from: readonly Text[], helpers: readonly Helper[]): Helper[] {
  const byName = new Map<string, Helper[]>();
  for (const helper of helpers) byName.set(helper.name, [...(byName.get(helper.name) ?? []), helper]);
  const reached = new Set<Text>(from);
  for (const { file, text } of reached) {
    for (const name of namesUsedBy(text)) {
      const namesakes = byName.get(name) ?? [];
      const near = namesakes.filter((helper) => helper.file === file && !helper.owner);
      for (const helper of near.length > 0 ? near : namesakes) reached.add(helper);
    }
  }
  return helpers.filter((helper) => reached.has(helper));
}
