// The part of the address after `#`. Anybody may have written it, so a patch in it runs only at the user's word.

import type { Named } from '../worker/trees/seek.ts';
import type { Anchor } from '../worker/trees/stepper.ts';

const LINK_VERSION = 1;
const LONG = ['text', 'patch'];
const SIDES = ['left', 'right'];
const TEXTS = [
  'scenario',
  'text',
  'left',
  'right',
  'tab',
  'filter',
  'quiz',
  'lab',
  'tour',
  'stop',
  'code',
  'patch',
] as const;

export interface Link {
  /** A built-in's name, or the name that `text` goes by. */
  scenario?: string;
  /** The scenario itself, unless it is a built-in as it stands. */
  text?: string;
  left?: string;
  right?: string;
  at?: Anchor;
  /** The cursor, by what its event is. The address has it as `event` and `side`. */
  named?: Named;
  tab?: string;
  filter?: string;
  /** The quiz's seed, and the lab that it keeps to. */
  quiz?: string;
  lab?: string;
  /** A tour's name, and a stop's number from 1. The stop has a view of its own. */
  tour?: string;
  stop?: string;
  /** The lab that is on the desk. */
  code?: string;
  /** The text of a patch. */
  patch?: string;
}

export function formatLink({ named, ...link }: Link): string {
  const { at } = link;
  const cursor = named
    ? { at: undefined, event: named.name, side: SIDES[named.side ?? -1] }
    : { at: at && `${SIDES[at.side]}:${at.event}`, fn: at?.fn };
  const fields = { v: LINK_VERSION, ...link, ...cursor };
  // The texts go last, so that a link which has been cut short keeps the rest.
  const entries = Object.entries(fields).sort(([a], [b]) => LONG.indexOf(a) - LONG.indexOf(b));
  const pairs = entries.flatMap(([key, value]) =>
    value || (key === 'text' && value === '') ? [[key, String(value)]] : [],
  );
  return `#${new URLSearchParams(pairs)}`.replaceAll('%3A', ':');
}

/** What can be read of a link, and what is wrong with the rest. */
export function parseLink(hash: string): { link: Link; problems: string[] } {
  const fields = new URLSearchParams(hash.replace(/^#/, ''));
  if (fields.size === 0) return { link: {}, problems: [] };
  const version = fields.get('v');
  if (version !== String(LINK_VERSION)) {
    const problem =
      Number(version) > LINK_VERSION
        ? 'it was made by a newer mptcp-lab'
        : `it does not begin with v=${LINK_VERSION}`;
    return { link: {}, problems: [problem] };
  }
  const link: Link = Object.fromEntries(
    TEXTS.flatMap((key) => (fields.has(key) ? [[key, fields.get(key)]] : [])),
  );
  const known = ['v', 'at', 'fn', 'event', 'side', ...TEXTS];
  const problems = [...fields.keys()]
    .filter((key) => !known.includes(key))
    .slice(0, 1)
    .map((key) => `it has an unknown part ${quoted(key)}`);
  const twice = known.find((key) => fields.getAll(key).length > 1);
  if (twice) problems.push(`it has the part ${quoted(twice)} twice`);
  const at = fields.get('at');
  const [, side, event] = /^(left|right):(\d{1,9})$/.exec(at ?? '') ?? [];
  if (side) link.at = { side: SIDES.indexOf(side), event: Number(event), fn: fields.get('fn') || undefined };
  else if (at !== null) problems.push(`its cursor ${quoted(at)} is not like left:120`);
  const named = namedIn(fields, problems);
  if (named) link.named = named;
  return { link, problems };
}

function namedIn(fields: URLSearchParams, problems: string[]): Named | undefined {
  const [name, side] = [fields.get('event'), fields.get('side')];
  if (side !== null && !SIDES.includes(side))
    problems.push(`its side ${quoted(side)} is neither left nor right`);
  else if (name !== null) {
    if (fields.has('at')) problems.push('it has both "event" and "at", so "at" is left out');
    return { name, side: side === null ? undefined : SIDES.indexOf(side) };
  } else if (side !== null) problems.push('it has a side, but no event');
  return undefined;
}

export const quoted = (text: string): string =>
  JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

/** Of a quiz. */
export const isSeed = (text: string): boolean => /^\d+$/.test(text) && Number.isSafeInteger(Number(text));
