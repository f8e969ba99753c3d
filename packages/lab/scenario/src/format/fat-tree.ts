// `fat_tree` is shorthand for the hosts, routers, links and flows of a data centre (Al-Fares et al., 2008).
// There are k pods of k/2 edge and k/2 aggregation routers, k/2 hosts on each edge router, and (k/2)^2 cores.

import { type Limits, overLimit, PlacedError } from '@lab/input';
import { Random } from '@lab/sim';
import type { Plan } from './schema.ts';

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);
const hostsOf = (k: number): string[] => upTo(k ** 3 / 4).map((index) => `h${index}`);

/** The two ends of each link, the lower one first. */
function cablesOf(k: number): [string, string][] {
  const half = k / 2;
  const upwards = (lower: string, upper: string, first: (index: number) => number): [string, string][] =>
    upTo(k * half).flatMap((index) =>
      upTo(half).map((port): [string, string] => [`${lower}${index}`, `${upper}${first(index) + port}`]),
    );
  return [
    ...hostsOf(k).map((host, index): [string, string] => [host, `edge${Math.floor(index / half)}`]),
    ...upwards('edge', 'agg', (edge) => edge - (edge % half)),
    ...upwards('agg', 'core', (agg) => (agg % half) * half),
  ];
}

/** Adds the tree to what the scenario names itself. A host that it names keeps its own settings. */
export function plantFatTree(plan: Plan, limits: Limits): void {
  if (!plan.fat_tree) return;
  const { k, host, link } = plan.fat_tree;
  const cables = cablesOf(k);
  for (const name of hostsOf(k)) plan.hosts[name] ??= host;
  plan.routers = [...plan.routers, ...new Set(cables.map(([, upper]) => upper))];
  for (const between of cables) {
    const name = between.join('-');
    if (Object.hasOwn(plan.links, name)) throw new PlacedError(['links', name], 'the fat tree has this name');
    plan.links[name] = { ...link, between };
  }
  for (const part of ['hosts', 'routers', 'links'] as const) {
    const count = Object.keys(plan[part]).length;
    if (count > limits[part])
      throw new PlacedError(['fat_tree', 'k'], overLimit(part, limits, `a count of ${count} ${part}`));
  }
}

/** A shuffle that leaves nothing in its place. */
function derangement(count: number, random: Random): number[] {
  const order = upTo(count);
  while (order.some((value, index) => value === index)) {
    for (let last = count - 1; last > 0; last--) {
      const other = random.below(last + 1);
      [order[last], order[other]] = [order[other], order[last]];
    }
  }
  return order;
}

/** The scenario's own flows, and those of the permutation that a seed picks. Each of these has its client's name. */
export function flowsOf({ flows, fat_tree }: Plan, seed: number): Plan['flows'] {
  if (!fat_tree?.permutation) return flows;
  const hosts = hostsOf(fat_tree.k);
  const all = { ...flows };
  for (const [index, partner] of derangement(hosts.length, new Random(seed, 'permutation')).entries()) {
    const client = hosts[index];
    if (Object.hasOwn(flows, client)) throw new PlacedError(['flows', client], 'the fat tree has this name');
    all[client] = { ...fat_tree.permutation, client, server: hosts[partner] };
  }
  return all;
}
