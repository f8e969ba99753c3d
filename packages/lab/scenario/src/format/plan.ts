// Checks a scenario as a whole: its version, its size, and the names by which its parts refer to each other.

import { checkLink, checkLinkChange, checkName, hostChangeSchema } from '@lab/emulator';
import {
  checkReference,
  type Limits,
  overLimit,
  type Path,
  PlacedError,
  quote,
  validate,
  wordOf,
} from '@lab/input';
import { checkExpectBlock } from './expect-plan.ts';
import { flowsOf, plantFatTree } from './fat-tree.ts';
import { checkFlows } from './flow-plan.ts';
import { type Plan, type Scenario, SCENARIO_VERSION, scenarioSchema } from './schema.ts';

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

function checkEndpoints(endpoints: object = {}, host: string, { links }: Plan, path: Path): void {
  const names = Object.keys(endpoints);
  if (names.length === 0) return;
  const own = Object.fromEntries(Object.entries(links).filter(([, { between }]) => between.includes(host)));
  for (const name of names) checkReference(`link of ${host}`, name, own, [...path, 'endpoints', name]);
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
  const stray = keys.find((key) => key in hostChangeSchema.shape !== (host !== undefined));
  if (stray)
    throw new PlacedError([...path, stray], `a ${host === undefined ? 'link' : 'host'} has no ${stray}`);
  if (link === undefined) return checkEndpoints(change.endpoints, host as string, plan, path);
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
  for (const [name, { endpoints }] of Object.entries(plan.hosts))
    checkEndpoints(endpoints, name, plan, ['hosts', name]);
  const flows = flowsOf(plan, plan.seed);
  checkFlows(plan, flows, limits);
  plan.events.forEach((event, index) => checkEvent(event, plan, ['events', index]));
  checkExpectBlock(plan, flows, limits);
  return plan;
}
