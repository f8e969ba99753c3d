// The tour format, version 1: from the text of a file to a Tour. Whether its stops are true is for check.ts to say.

import { findStage } from '@lab/emulator';
import {
  checkAmong,
  checkedBy,
  count,
  InputError,
  list,
  map,
  named,
  oneOf,
  orNested,
  type Path,
  PlacedError,
  unknownName,
  validate,
} from '@lab/input';
import { FOOTPRINT_ROWS } from '@lab/inspect';
import { parseEventName, parseFilter } from '@lab/inspect/find';
import { parseFile, parseScenario, scenarios } from '@lab/scenario';
import { CONTEXTS, ROLES } from '@lab/trace';
import * as z from 'zod';
import { type Stop, type Tour, TOUR_TABS } from './tour.ts';

const TOUR_VERSION = 1;
const MOST_STOPS = 100;
const SIDES = ['left', 'right'] as const;
const MEASURES = FOOTPRINT_ROWS.map(({ key }) => key);

/** YAML takes `3` or `true` for something else than text. Line breaks mean nothing. */
const words = z
  .preprocess((value) => (['number', 'boolean'].includes(typeof value) ? String(value) : value), z.string())
  .transform((text) => text.trim().replace(/\s+/g, ' '))
  .refine((text) => text !== '', 'expected text, got nothing');

const eventName = words.pipe(checkedBy(parseEventName));

const oneOrMore = <Item>(item: z.ZodType<Item>): z.ZodType<Item[]> =>
  orNested((value) => (Array.isArray(value) ? list(item) : item.transform((one) => [one])));

const CLAIMS = {
  stack: words.optional(),
  role: oneOf('role', ROLES).optional(),
  context: oneOf('context', CONTEXTS).optional(),
  socks: oneOrMore(oneOf('role', [...ROLES, 'request', 'timewait'])).optional(),
  values: named(words).optional(),
  has: oneOrMore(eventName).optional(),
  lacks: oneOrMore(eventName).optional(),
  count: words.optional(),
};

/** A tour gives these for all its stops, and a stop for itself. */
const VIEW = {
  scenario: words.optional(),
  left: checkedBy(findStage).optional(),
  right: checkedBy(findStage).optional(),
  side: oneOf('side', SIDES).optional(),
  tab: oneOf('tab', TOUR_TABS).optional(),
  host: words.optional(),
  filter: checkedBy(parseFilter).optional(),
};

const stopSchema = map({
  title: words,
  ...VIEW,
  event: eventName,
  beside: eventName.optional(),
  open: oneOf('thing to open', ['sock', 'skb', 'packet']).optional(),
  source: oneOf('source', ['function', 'caller']).optional(),
  plot: oneOf('plot', ['goodput', 'window', 'sequence']).optional(),
  measure: checkedBy((name) => checkAmong('measure', name, MEASURES)).optional(),
  text: words,
  question: words.optional(),
  answer: words.optional(),
  note: words.optional(),
  claims: map({ ...CLAIMS, other: map(CLAIMS).optional() }).optional(),
});

const tourSchema = map({
  version: count(1, TOUR_VERSION),
  title: words,
  part: words.optional(),
  summary: words.optional(),
  minutes: count(1, 1000).optional(),
  labs: oneOrMore(words).optional(),
  scenarios: named(z.string()).optional(),
  ...VIEW,
  stops: list(stopSchema),
});

type Written = z.output<typeof tourSchema>;

/** Keys that would change nothing are refused, since their writer expects something of them. */
function checkKeys(stop: Written['stops'][number], tab: Stop['tab'], path: Path): void {
  const refuse = (problem: string, ...keys: string[]): never => {
    throw new PlacedError([...path, ...keys], problem);
  };
  const { question, answer, beside, measure, open, claims = {} } = stop;
  if (question && !answer) refuse('a question needs an answer', 'question');
  if (answer && !question) refuse('an answer needs a question', 'answer');
  const opened = open && { sock: 'objects', skb: 'queues', packet: 'packets' }[open];
  const tabs = { open: opened, source: 'source', plot: 'plots', measure: 'footprint' };
  for (const [key, needed] of Object.entries(tabs))
    if (key in stop && tab !== needed) refuse(`this needs the tab ${needed}, and the stop has ${tab}`, key);
  if (!measure && (claims.count ?? claims.other?.count)) refuse('a count needs a measure', 'claims');
  const placed = Object.keys(claims.other ?? {}).find((key) => !['has', 'lacks', 'count'].includes(key));
  if (placed && !beside)
    refuse('this is about an event of the other side; name one with "beside"', 'claims', 'other', placed);
}

function stopOf(tour: Written, index: number, line: number): Stop {
  const [written, own] = [tour.stops[index], tour.scenarios ?? {}];
  const {
    scenario: name = tour.scenario ?? 'connect',
    left = tour.left ?? 'legacy',
    right = tour.right ?? 'refactored',
    side = tour.side ?? 'left',
    tab = tour.tab ?? 'objects',
    ...rest
  } = written;
  const known = [...Object.keys(own), ...scenarios().map((builtin) => builtin.name)];
  if (!known.includes(name))
    throw new PlacedError(
      written.scenario ? ['stops', index, 'scenario'] : ['scenario'],
      unknownName('scenario', name, known),
    );
  checkKeys(written, tab, ['stops', index]);
  return {
    host: tour.host,
    filter: tour.filter ?? '',
    source: 'function',
    plot: 'goodput',
    claims: {},
    ...rest,
    scenario: Object.hasOwn(own, name) ? { name, text: own[name] } : { name },
    stages: [left, right],
    side: SIDES.indexOf(side),
    tab,
    line,
  };
}

/** Whether a file's text is meant for a tour, and not for a scenario. */
export const isTour = (text: string): boolean => /^\uFEFF?(stops|title)\s*:|"stops"\s*:\s*\[/m.test(text);

/** Reads a tour in YAML or JSON. An InputError names the file, the line and the key. */
export function parseTour(source: string | Uint8Array, file: string): Tour {
  return parseFile(source, { file }, (value, limits, lineOf) => {
    const { version } = (value ?? {}) as { version?: unknown };
    if (typeof version === 'number' && version > TOUR_VERSION)
      throw new PlacedError(
        ['version'],
        `this release reads version ${TOUR_VERSION}; version ${version} needs a newer mptcp-lab`,
      );
    const tour = validate(tourSchema, value);
    if (tour.stops.length === 0 || tour.stops.length > MOST_STOPS)
      throw new PlacedError(['stops'], `expected 1 to ${MOST_STOPS} stops, got ${tour.stops.length}`);
    // Empty lines in front make a scenario's line numbers those of the tour's file.
    for (const [name, text] of Object.entries(tour.scenarios ?? {}))
      parseScenario('\n'.repeat(lineOf(['scenarios', name])) + text, { file, limits });

    const name = file.replace(/^.*[\\/]/, '').replace(/\.(ya?ml|json)$/i, '');
    if (name === '') throw new InputError(`${file}: a tour is named after its file, and this has no name`);
    const { title, part, summary, minutes, labs = [] } = tour;
    const stops = tour.stops.map((_, index) => stopOf(tour, index, lineOf(['stops', index])));
    return { name, title, part, summary, minutes, labs, stops };
  });
}
