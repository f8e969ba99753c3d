// What a kind of question is. It draws a situation, runs it, states the facts, and reads the answer off the run.

import type { Scenario } from '@lab/scenario';
import type { Random } from '@lab/sim';

export interface Puzzle {
  /** All that the answer depends on, a sentence each. */
  facts: string[];
  question: string;
  /** Null if the answer is a number. */
  choices: string[] | null;
}

export interface Solution {
  /** One of the choices, or a whole number. */
  answer: string;
  why: string;
  /** What is wrong with each other choice, or with the numbers that the usual slips lead to. */
  whyNot: Record<string, string>;
  /** For any other wrong number: how to go about it. Null if there are choices. */
  hint: string | null;
  /** The lines of the trace, or of the wire, that show it. */
  trace: string[];
  /** The run, and the id of the event in it that decides the answer. */
  source: { scenario: Scenario; stage: string; event: number };
}

export interface Kind {
  name: string;
  /** The lab that teaches it. */
  lab: string;
  asks: string;
  /** Null if the run has no moment worth asking about, and another is to be drawn. */
  draw(random: Random): (Puzzle & Solution) | null;
}

/** `whyNot` and `hint` for a question with choices. */
export const againstChoices = (
  choices: readonly string[],
  reasonAgainst: (choice: string, index: number) => string,
): Pick<Solution, 'whyNot' | 'hint'> => ({
  whyNot: Object.fromEntries(choices.map((choice, index) => [choice, reasonAgainst(choice, index)])),
  hint: null,
});

export const pick = <Item>(random: Random, items: readonly Item[]): Item => items[random.below(items.length)];

export const between = (random: Random, least: number, most: number): number =>
  least + random.below(most - least + 1);

export function shuffled<Item>(random: Random, items: readonly Item[]): Item[] {
  const left = [...items];
  return items.map(() => left.splice(random.below(left.length), 1)[0]);
}

/** Every sort of item is as likely as another, however rare it is: the usual case must not be a good guess. */
export function pickEvenly<Item>(
  random: Random,
  items: readonly Item[],
  sortOf: (item: Item) => unknown,
): Item | undefined {
  const sort = pick(random, [...new Set(items.map(sortOf))]);
  const alike = items.filter((item) => sortOf(item) === sort);
  return pick(random, alike);
}
