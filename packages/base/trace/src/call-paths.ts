// Numbers for call stacks. However long a run is, it has only a few thousand different ones.

import { NO_PARENT } from './recorder.ts';

interface Path {
  /** NO_PARENT for the empty stack, and less than that for all others. So it is never taken for an event's id. */
  readonly site: number;
  /** The innermost function, as an index into the recorder's strings. */
  readonly name: number;
  readonly depth: number;
  readonly caller: Path | null;
  firstCallee: Path | null;
  readonly nextSibling: Path | null;
}

export class CallPaths {
  private readonly paths: Path[] = [
    { site: NO_PARENT, name: 0, depth: 0, caller: null, firstCallee: null, nextSibling: null },
  ];

  /** The stack that is one call deeper. */
  enter(site: number, name: number): number {
    const caller = this.paths[NO_PARENT - site];
    for (let path = caller.firstCallee; path; path = path.nextSibling)
      if (path.name === name) return path.site;
    caller.firstCallee = {
      site: NO_PARENT - this.paths.length,
      name,
      depth: caller.depth + 1,
      caller,
      firstCallee: null,
      nextSibling: caller.firstCallee,
    };
    this.paths.push(caller.firstCallee);
    return caller.firstCallee.site;
  }

  depthOf(site: number): number {
    return this.paths[NO_PARENT - site].depth;
  }

  /** Outermost first. */
  namesOf(site: number): number[] {
    const names: number[] = [];
    for (let path = this.paths[NO_PARENT - site]; path.caller; path = path.caller) names.unshift(path.name);
    return names;
  }
}
