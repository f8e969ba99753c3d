// Checks the `expect:` block against the rest of its scenario. An entry that could never fail is refused.

import { ALL_STAGES } from '@lab/designs';
import { checkFunction, findStage } from '@lab/emulator';
import { checkReference, InputError, type Limits, overLimit, type Path, PlacedError } from '@lab/input';
import { functionIn } from '@lab/trace';
import type { Expectation } from './expect-schema.ts';
import type { Plan } from './schema.ts';

const keysIn = (facts: object = {}): number => Object.keys(facts).length;

const namesIn = (path: string): string[] => path.split(/>>?/).map((step) => step.trim());

/** Each fact counts once for each flow or link that it is about, and each stage once for each host. */
function checksIn(entry: Expectation, flows: number, hosts: number): number {
  const { every, mean, energy, stages, except, host } = entry;
  const named = [
    ...Object.values(entry.flows),
    ...Object.values(entry.links),
    ...Object.values(entry.counters),
    energy,
  ];
  return (
    named.reduce((sum, facts) => sum + keysIn(facts), 0) +
    flows * (keysIn(every) + keysIn(mean)) +
    (host === undefined ? hosts : 1) * (keysIn(stages) + keysIn(except))
  );
}

function checkSize({ expect, hosts }: Plan, flows: Plan['flows'], limits: Limits): void {
  const [flowCount, hostCount] = [keysIn(flows), keysIn(hosts)];
  const checks = expect.reduce((sum, entry) => sum + checksIn(entry, flowCount, hostCount), 0);
  const paths = expect
    .flatMap(({ calls, never }) => [...calls, ...never])
    .reduce((sum, path) => sum + namesIn(path).length, 0);
  if (checks > limits.checks)
    throw new PlacedError(['expect'], overLimit('checks', limits, `a count of ${checks} checks`));
  if (paths > limits.paths)
    throw new PlacedError(['expect'], overLimit('paths', limits, `a count of ${paths} names in call paths`));
}

function checkStagesLeft({ stages, except }: Expectation, at: Path): void {
  if (!except) return;
  const excepted = new Set(except.map((name) => findStage(name).name));
  const isLeft = (stage: string): boolean => {
    const { name, base } = findStage(stage);
    return !excepted.has(name) && !excepted.has(base.name);
  };
  if (!(stages ?? ALL_STAGES.map(({ name }) => name)).some(isLeft))
    throw new PlacedError([...at, 'except'], 'this leaves no stage, so the entry would never be checked');
}

/** `known` are the names that have passed before. */
function checkCallPath(text: string, known: Set<string>, at: Path): void {
  try {
    for (const name of namesIn(text).map(functionIn))
      if (known.size < known.add(name).size) checkFunction(name);
  } catch (error) {
    throw error instanceof InputError ? new PlacedError(at, error.message) : error;
  }
}

/** `flows` has those of a fat tree too. */
export function checkExpectBlock(plan: Plan, flows: Plan['flows'], limits: Limits): void {
  const { expect, hosts, links } = plan;
  checkSize(plan, flows, limits);
  const withRadio = new Set(Object.values(links).flatMap(({ radio, between }) => (radio ? between[0] : [])));
  const functions = new Set<string>();
  expect.forEach((entry, index) => {
    const at = (...keys: PropertyKey[]): Path => ['expect', index, ...keys];
    checkStagesLeft(entry, at());
    if (entry.host !== undefined) checkReference('host', entry.host, hosts, at('host'));
    for (const name of Object.keys(entry.flows)) checkReference('flow', name, flows, at('flows', name));
    for (const name of Object.keys(entry.links)) checkReference('link', name, links, at('links', name));
    for (const name of Object.keys(entry.counters)) checkReference('host', name, hosts, at('counters', name));
    for (const name of Object.keys(entry.energy)) {
      checkReference('host', name, hosts, at('energy', name));
      if (hosts[name].screen === undefined && !withRadio.has(name))
        throw new PlacedError(at('energy', name), 'this host has no `screen` and no `radio`');
    }
    for (const key of ['calls', 'never'] as const)
      entry[key].forEach((path, item) => checkCallPath(path, functions, at(key, item)));
  });
}
