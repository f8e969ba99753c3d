// Which hosts of a scenario can reach each other, judged before anything is built.

import type { Plan } from './schema.ts';

/** Each router, with one that stands for all those that it is joined to. */
function islandsOf({ routers, links }: Plan): Map<string, string> {
  const neighbours = new Map(routers.map((name): [string, string[]] => [name, []]));
  for (const { between } of Object.values(links)) {
    if (between.every((end) => neighbours.has(end)))
      between.forEach((end, side) => neighbours.get(end)?.push(between[1 - side]));
  }
  const islands = new Map<string, string>();
  for (const first of routers) {
    const found = new Set(islands.has(first) ? [] : [first]);
    for (const router of found) {
      islands.set(router, first);
      for (const next of neighbours.get(router) ?? []) found.add(next);
    }
  }
  return islands;
}

/** Two hosts have a route if they share a link, or have addresses of one family on one island of routers. */
export class Reach {
  /** By host, each of its links with the network that it puts the host on. */
  private readonly links = new Map<string, { name: string; network: string }[]>();
  private readonly networks = new Map<string, Set<string>>();

  constructor(plan: Plan) {
    const islands = islandsOf(plan);
    for (const host of Object.keys(plan.hosts)) {
      this.links.set(host, []);
      this.networks.set(host, new Set());
    }
    for (const [name, { between, family }] of Object.entries(plan.links)) {
      between.forEach((end, side) => {
        const island = islands.get(between[1 - side]);
        const network = island === undefined ? `link ${name}` : `${family} ${island}`;
        this.links.get(end)?.push({ name, network });
        this.networks.get(end)?.add(network);
      });
    }
  }

  /** How many links a host has. */
  linksAt(host: string): number {
    return this.links.get(host)?.length ?? 0;
  }

  /** The links of one host that lead to another. */
  linksTowards(from: string, to: string): string[] {
    const networks = from === to ? undefined : this.networks.get(to);
    return (this.links.get(from) ?? [])
      .filter(({ network }) => networks?.has(network))
      .map(({ name }) => name);
  }
}
