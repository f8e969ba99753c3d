// Checks a scenario's flows: that each has a way to its server, and that all together are within the limits.

import { checkReference, type Limits, overLimit, type Path, PlacedError, quote } from '@lab/input';
import { Reach } from './reach.ts';
import type { FlowPlan, Plan } from './schema.ts';

function checkFirstLink({ client, server, first_link }: FlowPlan, plan: Plan, reach: Reach, at: Path): void {
  if (first_link === undefined) return;
  checkReference('link', first_link, plan.links, at);
  const usable = reach.linksTowards(client, server);
  if (usable.includes(first_link)) return;
  const problem = plan.links[first_link].between.includes(client)
    ? `does not lead to the server ${quote(server)}`
    : `is not a link of the client ${quote(client)}`;
  throw new PlacedError(at, `${quote(first_link)} ${problem}; expected one such as ${quote(usable[0])}`);
}

function checkRoute({ client, server }: FlowPlan, { routers }: Plan, reach: Reach, at: Path): void {
  if (reach.linksTowards(client, server).length > 0) return;
  const ends = `${quote(client)} and ${quote(server)}`;
  throw new PlacedError(
    at,
    routers.length === 0
      ? `no link is between ${ends}, and hosts do not forward`
      : `no route is between ${ends}: they need a link, or routers and addresses of one family; hosts do not forward`,
  );
}

/** `flows` has those of a fat tree too. */
export function checkFlows(plan: Plan, flows: Plan['flows'], limits: Limits): void {
  if (Object.keys(flows).length === 0) throw new PlacedError(['flows'], 'expected at least one flow');
  const reach = new Reach(plan);
  const routers = new Set(plan.routers);
  const totals = { bytes: 0, routes: 0, rounds: 0 };
  for (const [name, flow] of Object.entries(flows)) {
    const path = Object.hasOwn(plan.flows, name) ? ['flows', name] : ['fat_tree', 'permutation'];
    const add = (limit: keyof typeof totals, amount: number, what: string): void => {
      if ((totals[limit] += amount) > limits[limit])
        throw new PlacedError(path, overLimit(limit, limits, `a total of ${totals[limit]} ${what}`));
    };
    for (const end of ['client', 'server'] as const) {
      if (routers.has(flow[end]))
        throw new PlacedError([...path, end], `${quote(flow[end])} is a router, and only hosts run programs`);
      checkReference('host', flow[end], plan.hosts, [...path, end]);
    }
    add('routes', reach.linksAt(flow.client) * reach.linksAt(flow.server), 'pairs of addresses');
    checkRoute(flow, plan, reach, path);
    checkFirstLink(flow, plan, reach, [...path, 'first_link']);
    if (flow.interval > 0 && flow.repeat === 1)
      throw new PlacedError([...path, 'interval'], 'this is the time between rounds, so it needs `repeat`');
    if (flow.reconnect !== undefined && flow.keep_listening)
      throw new PlacedError(
        [...path, 'keep_listening'],
        'with `reconnect` each connection has a listener of its own',
      );
    add('bytes', (flow.send + flow.reply) * flow.repeat, 'bytes');
    // Such rounds make no system call, so the limit on steps would not stop them.
    if (flow.send + flow.reply === 0) add('rounds', flow.repeat, 'rounds without data');
  }
}
