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

const stageNames = ({ stages }: Catalogue, { patched }: Embedded): string[] => [
  ...stages.flatMap(({ name, aliases }) => [name, ...aliases]),
  ...patched,
];

export function choiceOf(
  link: Link,
  catalogue: Catalogue,
  embedded: Embedded,
): { choice: Choice; problems: string[] } {
  const problems: string[] = [];
  const among = (what: string, name: string | undefined, known: string[], otherwise: string): string => {
    if (name !== undefined && !known.includes(name))
      problems.push(`this page has no ${what} ${quoted(name)}`);
    return name !== undefined && known.includes(name) ? name : otherwise;
  };

  const own = embedded.scenario;
  const known = [
    ...(own?.text === undefined ? [] : [{ name: own.name, text: own.text }]),
    ...catalogue.scenarios,
  ];
  const names = known.map(({ name }) => name);
  const name =
    link.text === undefined
      ? among('scenario', link.scenario, names, own?.name ?? 'connect')
      : link.scenario || 'scenario';
  const text = link.text ?? known[names.indexOf(name)].text;

  const stages = stageNames(catalogue, embedded);
  const patched = embedded.patched.at(-1);
  const { quiz = '' } = link;
  if (quiz && !isSeed(quiz)) problems.push(`its quiz seed ${quoted(quiz)} is not a whole number`);
  const choice: Choice = {
    scenario: { name, text },
    stages: [
      among('stage', link.left, stages, patched?.split('+')[0] ?? 'legacy'),
      among('stage', link.right, stages, patched ?? 'refactored'),
    ],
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
  const isBuiltIn = catalogue.scenarios.some(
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
