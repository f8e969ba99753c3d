// What to show, from what a link asks for. A part that cannot be followed is reported, and has its default.

import type { Embedded } from '../embedded.ts';
import type { Catalogue } from '../worker/loading.ts';
import { isSeed, type Link, quoted } from './link.ts';
import { TABS } from './tabs/index.ts';

export interface Choice {
  scenario: { name: string; text: string };
  stages: [string, string];
  filter: string;
  tab: string;
  /** The quiz's seed, which is empty until the quiz is first shown; and its lab, empty for all. */
  quiz: string;
  lab: string;
}

const stageNames = ({ stages, recordings }: Catalogue, { patched }: Embedded): string[] => [
  ...stages.flatMap(({ name, aliases }) => [name, ...aliases]),
  ...patched,
  ...recordings.map(({ name }) => name),
];

/** A recording's name is a version, a slash and a situation. */
const lacking = (what: string, name: string, { recordings }: Catalogue): string =>
  /^(v|linux-)\d.*\//.test(name)
    ? `this page has no recording ${quoted(name)}, only ${recordings.map((one) => one.name).join(', ')}`
    : `this page has no ${what} ${quoted(name)}`;

export function choiceOf(
  link: Link,
  catalogue: Catalogue,
  embedded: Embedded,
  /** The name of the desk's patch, which can go on any stage. */
  typed?: string,
): { choice: Choice; problems: string[] } {
  const problems: string[] = [];
  const among = (what: string, name: string | undefined, known: string[], otherwise: string): string => {
    if (name !== undefined && !known.includes(name)) problems.push(lacking(what, name, catalogue));
    return name !== undefined && known.includes(name) ? name : otherwise;
  };

  const own = embedded.scenario;
  const known = [
    ...(own?.text === undefined ? [] : [{ name: own.name, text: own.text }]),
    ...catalogue.scenarios,
    ...catalogue.recordings,
  ];
  const names = known.map(({ name }) => name);
  // A recording brings its situation, and a situation its recording.
  const recordingAmong = (...asked: (string | undefined)[]): Catalogue['recordings'][number] | undefined =>
    catalogue.recordings.find((one) => asked.includes(one.name));
  const recorded = recordingAmong(link.left, link.right);
  const name =
    link.text === undefined
      ? among('scenario', link.scenario, names, recorded?.name ?? own?.name ?? 'connect')
      : link.scenario || 'scenario';
  const text = link.text ?? known[names.indexOf(name)].text;

  const plain = stageNames(catalogue, embedded);
  const stages = [...plain, ...(typed ? plain.map((stage) => `${stage}+${typed}`) : [])];
  const patched = embedded.patched.at(-1);
  const real = recorded ?? recordingAmong(name);
  const [left, right] = !real
    ? [patched?.split('+')[0] ?? 'legacy', patched ?? 'refactored']
    : [link.right === real.name ? (patched ?? real.stage) : real.name, patched ?? real.stage];
  const { quiz = '' } = link;
  if (quiz && !isSeed(quiz)) problems.push(`its quiz seed ${quoted(quiz)} is not a whole number`);
  const choice: Choice = {
    scenario: { name, text },
    stages: [among('stage', link.left, stages, left), among('stage', link.right, stages, right)],
    filter: link.filter ?? '',
    tab: among(
      'tab',
      link.tab,
      TABS.map(({ id }) => id),
      TABS[0].id,
    ),
    quiz: isSeed(quiz) ? quiz : '',
    lab: among('lab', link.lab, catalogue.labs, ''),
  };
  return { choice, problems };
}

export function linkOf({ scenario, stages, filter, tab, quiz, lab }: Choice, catalogue: Catalogue): Link {
  const isBuiltIn = [...catalogue.scenarios, ...catalogue.recordings].some(
    ({ name, text }) => name === scenario.name && text === scenario.text,
  );
  return {
    scenario: scenario.name,
    left: stages[0],
    right: stages[1],
    tab,
    filter,
    quiz,
    lab,
    text: isBuiltIn ? undefined : scenario.text,
  };
}

/** A recording stays only beside its own situation. In any other, its nearest stage takes its place. */
export function withScenario(
  { stages }: Choice,
  scenario: Choice['scenario'],
  { recordings }: Catalogue,
): Partial<Choice> {
  const picked = recordings.find(({ name }) => name === scenario.name);
  const [left, right] = stages.map((stage) => recordings.find(({ name }) => name === stage)?.stage ?? stage);
  return { scenario, stages: picked ? [picked.name, picked.stage] : [left, right] };
}

/** Picking a recording picks its situation too. A recording of another situation gives way to its nearest stage. */
export function withSide(
  { stages }: Choice,
  side: number,
  name: string,
  { recordings }: Catalogue,
): Partial<Choice> {
  const [picked, other] = [name, stages[1 - side]].map((asked) =>
    recordings.find((one) => one.name === asked),
  );
  const beside = picked && other && other.text !== picked.text ? picked.stage : stages[1 - side];
  return {
    stages: side === 0 ? [name, beside] : [beside, name],
    ...(picked && { scenario: { name, text: picked.text } }),
  };
}
