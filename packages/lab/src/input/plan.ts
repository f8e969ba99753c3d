// Checks a scenario as a whole: its version, its size, and the names by which its parts refer to each other.

import { quote, unknownName } from './errors.ts';
import { checkExpectBlock } from './expect-plan.ts';
import { flowsOf, plantFatTree } from './fat-tree.ts';
import { checkFlows } from './flow-plan.ts';
import { type Limits, overLimit } from './limits.ts';
import {
  GRADUAL,
  type LinkChangePlan,
  type LinkPlan,
  type Plan,
  type Scenario,
  SCENARIO_VERSION,
  scenarioSchema,
} from './schema.ts';
import { checkReference, type Path, PlacedError, validate, wordOf } from './validate.ts';

const LONGEST_NAME = 64;

/** JavaScript would put a name such as 7 first, and lose the order of the links. It leaves 007 in its place. */
export function checkName(name: string, path: Path): void {
  const usable =
    typeof name === 'string' && /\S/.test(name) && name.length <= LONGEST_NAME && name !== '__proto__';
  if (!usable || /\p{Cc}/u.test(name))
    throw new PlacedError(path, `expected a name of 1 to ${LONGEST_NAME} printable characters`);
  if (/^(0|[1-9]\d*)$/.test(name) && path[0] === 'links')
    throw new PlacedError(path, `a link's name needs a letter, such as link${name}`);
}

function checkOutline(scenario: unknown, limits: Limits): void {
  if (typeof scenario !== 'object' || scenario === null || Array.isArray(scenario)) {
    throw new PlacedError(
      [],
      `expected a scenario: a map with hosts, links and flows; got ${scenario === null ? 'nothing' : quote(scenario)}`,
    );
  }
  const parts = scenario as Record<string, unknown>;
  const version = Number(wordOf(parts.version));
  if (version > SCENARIO_VERSION) {
    throw new PlacedError(
      ['version'],
      `this release reads version ${SCENARIO_VERSION}; version ${version} needs a newer mptcp-lab`,
    );
  }
  for (const part of ['hosts', 'routers', 'links', 'flows', 'events'] as const) {
    const names = typeof parts[part] === 'object' ? Object.keys(parts[part] ?? {}) : [];
    if (names.length > limits[part])
      throw new PlacedError([part], overLimit(part, limits, `a count of ${names.length}`));
    if (!Array.isArray(parts[part])) for (const name of names) checkName(name, [part, name]);
  }
}

function checkRouters({ routers, hosts }: Plan): void {
  const taken = new Set(Object.keys(hosts));
  routers.forEach((name, index) => {
    checkName(name, ['routers', index]);
    if (taken.has(name)) throw new PlacedError(['routers', index], `the name ${quote(name)} is taken`);
    taken.add(name);
  });
}

export function checkLink(
  link: LinkPlan,
  [a, b]: string[],
  startsAtRouter: boolean,
  limits: Limits,
  path: Path,
): void {
  if (link.radio && startsAtRouter)
    throw new PlacedError(
      [...path, 'radio'],
      `a radio belongs to the link's first end, but ${quote(a)} is a router`,
    );
  if (a === b) throw new PlacedError([...path, 'between'], 'expected two different hosts');
  if (link.middleboxes.length > limits.middleboxes) {
    throw new PlacedError(
      [...path, 'middleboxes'],
      overLimit('middleboxes', limits, `a count of ${link.middleboxes.length}`),
    );
  }
  link.middleboxes.forEach(({ sender }, index) => {
    if (sender !== undefined)
      checkReference('host', sender, { [a]: 0, [b]: 0 }, [...path, 'middleboxes', index, 'sender']);
  });
}

/** `hosts` are those on the link. */
export function checkLinkChange(change: LinkChangePlan, hosts: string[], path: Path): void {
  const { over, new_address, ...settings } = change;
  if (new_address !== undefined && !hosts.includes(new_address))
    throw new PlacedError([...path, 'new_address'], unknownName('host on this link', new_address, hosts));
  const keys = Object.keys(settings);
  const isGradual = keys.length > 0 && keys.every((key) => GRADUAL.some((gradual) => gradual === key));
  if (over !== undefined && (!isGradual || new_address !== undefined))
    throw new PlacedError([...path, 'over'], `this goes only with a change of ${GRADUAL.join(', ')}`);
}

function checkEvent(
  { at: _at, link, host, ...change }: Plan['events'][number],
  plan: Plan,
  path: Path,
): void {
  if ((link === undefined) === (host === undefined))
    throw new PlacedError(path, 'expected either `link` or `host`');
  if (link !== undefined) checkReference('link', link, plan.links, [...path, 'link']);
  if (host !== undefined) checkReference('host', host, plan.hosts, [...path, 'host']);
  const keys = Object.keys(change);
  const example = host === undefined ? '`state: down`' : '`stage: refactored`';
  if (keys.length === 0)
    throw new PlacedError(path, `this event changes nothing; expected a change such as ${example}`);
  const stray = keys.find((key) => (key === 'stage' || key === 'sysctl') !== (host !== undefined));
  if (stray)
    throw new PlacedError([...path, stray], `a ${host === undefined ? 'link' : 'host'} has no ${stray}`);
  if (link === undefined) return;
  const hosts = plan.links[link].between.filter((end) => Object.hasOwn(plan.hosts, end));
  checkLinkChange(change, hosts, path);
}

function checkLinks({ hosts, routers, links }: Plan, limits: Limits): void {
  const ends = { ...hosts, ...Object.fromEntries(routers.map((name) => [name, 0])) };
  const what = routers.length > 0 ? 'host or router' : 'host';
  for (const [name, link] of Object.entries(links)) {
    link.between.forEach((end, index) => checkReference(what, end, ends, ['links', name, 'between', index]));
    checkLink(link, link.between, !Object.hasOwn(hosts, link.between[0]), limits, ['links', name]);
  }
}

export function planScenario(scenario: unknown, limits: Limits): Plan {
  checkOutline(scenario, limits);
  const plan = validate(scenarioSchema, scenario);
  for (const part of plan.fat_tree ? [] : (['hosts', 'links', 'flows'] as const))
    if ((scenario as Scenario)[part] === undefined) throw new PlacedError([part], 'this key is required');
  plantFatTree(plan, limits);
  checkRouters(plan);
  checkLinks(plan, limits);
  const flows = flowsOf(plan, plan.seed);
  checkFlows(plan, flows, limits);
  plan.events.forEach((event, index) => checkEvent(event, plan, ['events', index]));
  checkExpectBlock(plan, flows, limits);
  return plan;
}
