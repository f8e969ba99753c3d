// A function's source in a stage, and what is new in it since another. `show` and the workbench both present this.

import { holderOf, type Part, partsOf, replacedBy } from '@lab/emulator';
import type { Kernel } from '@lab/kernel';
import { type Origin, ORIGIN_TEXT, originOf } from './origins.ts';

/** What a text needs above it to stand in a patch. Imports are named as in their statement: `now`, or `type Sock`. */
export interface Needs {
  /** From `mptcp-lab/kernel`. */
  kernel?: string[];
  /** From `mptcp-lab/internal`. */
  internal?: string[];
  /** From `mptcp-lab/upstream`. */
  upstream?: string[];
  /** The declarations that its file does not export. */
  copies?: string[];
}

/** The text of an entry of the symbol table, or of a structure. */
export interface Source {
  /** The factory that holds the entry, or `struct`. */
  unit: string;
  name: string;
  file: string;
  line: number;
  text: string;
  /** Of a structure: its members, and its name in TypeScript. */
  members?: string[];
  type?: string;
  /** Of a function. */
  needs?: Needs;
}

export interface ListedPart extends Part, Source {
  /** Such as "its step findSocket, defined by tcp". */
  label: string;
  isNew: boolean;
  /** The body that this one has taken the place of. */
  replaced?: ListedPart;
}

export interface Listing {
  origin: Origin;
  /** Whether it is Linux's, and a design changes it. */
  patched: boolean;
  /** Those two in words. */
  status: string;
  /** The design that has its callers reach it through a pointer. */
  redirectedBy: string | null;
  /** Of the other stage: the function is not there, is there with other parts, or is the same. */
  since: 'New' | 'Changed' | 'Unchanged' | null;
  parts: ListedPart[];
  /** The parts that only the other stage has. */
  gone: ListedPart[];
}

export type SourceFinder = (part: Part) => Source;

const VERBS = { adds: 'defined', replaces: 'replaced', wraps: 'wrapped', callSites: 'redirected' };

const partKey = ({ unit, name }: Pick<Part, 'unit' | 'name'>): string => `${unit} ${name}`;

/** Looks among scanned sources. By default, a part that is not there shows its compiled code. */
export function sourceFinder(
  sources: readonly Source[],
  otherwise: SourceFinder = ({ unit, name, design, code }) => ({
    unit,
    name,
    file: design,
    line: 1,
    text: code,
  }),
): SourceFinder {
  const byKey = new Map(sources.map((source) => [partKey(source), source]));
  return (part) => byKey.get(partKey(part)) ?? otherwise(part);
}

function labelOf(name: string, part: Part): string {
  const relation = part.change === 'callSites' ? 'its calls of' : 'its step';
  return `${part.name === name ? name : `${relation} ${part.name}`}, ${VERBS[part.change]} by ${part.design}`;
}

export function listFunction(
  name: string,
  stage: Kernel,
  other: Kernel | undefined,
  find: SourceFinder,
): Listing {
  const k = holderOf(stage, name);
  const [present, earlier] = [partsOf(k, name), other ? partsOf(holderOf(other, name), name) : []];
  const lacks = (parts: Part[], part: Part): boolean => !parts.some((one) => partKey(one) === partKey(part));
  const list = (part: Part, isNew: boolean): ListedPart => {
    const replaced = replacedBy(k, part);
    return {
      ...part,
      ...find(part),
      label: labelOf(name, part),
      isNew,
      replaced: replaced && list(replaced, false),
    };
  };
  const parts = present.map((part) => list(part, other !== undefined && lacks(earlier, part)));
  const gone = earlier.filter((part) => lacks(present, part)).map((part) => list(part, false));
  const versions = k.image.definitions.get(name) ?? [];
  const patched = parts.some((part) => !part.upstream) && versions[0].design.upstream === true;
  const changed = gone.length > 0 || parts.some((part) => part.isNew);
  const origin = originOf(k, name);
  return {
    origin,
    patched,
    status: `${ORIGIN_TEXT[origin]}${patched ? ', patched' : parts[0].upstream ? ', unpatched' : ''}`,
    redirectedBy: versions.find(({ change }) => change === 'callSites')?.design.name ?? null,
    since: !other ? null : earlier.length === 0 ? 'New' : changed ? 'Changed' : 'Unchanged',
    parts,
    gone,
  };
}

/** The first paragraph of the comment that a text opens with, on one line. */
function firstComment(text: string): string {
  const comment = /^\s*\/\*\*([^]*?)\*\//.exec(text)?.[1] ?? '';
  return comment
    .replace(/^[ \t]*\*/gm, '')
    .trim()
    .split(/\n\s*\n/)[0]
    .replace(/\s+/g, ' ');
}

/** What a function does: the comment on its body, and then what each wrapper adds. */
export function summarise(name: string, stage: Kernel, find: SourceFinder): string {
  const k = holderOf(stage, name);
  const [body, ...wrappers] = partsOf(k, name).filter((part) => part.name === name);
  const commentOn = (part: Part): string => firstComment(find(part).text);
  const added = wrappers.map(
    (part) => `Wrapped by ${part.design}${commentOn(part) ? `: ${commentOn(part)}` : '.'}`,
  );
  return [commentOn(body) || `${labelOf(name, body)}.`, ...added].join(' ');
}
