// What has become of the functions: which are new or gone, who calls them, through which pointer, and in which context.

import { Census, groupBy, type Site } from './census.ts';
import { callerOf, type Finding, listed, tellingSite } from './change.ts';

/** The calls of each function. */
type Functions = ReadonlyMap<string, Census>;

const DIRECT = 'direct';
const FEWEST_IN_TABLE = 3;

const callsOf = (functions: Functions, names: readonly string[]): Census =>
  Census.of(names.map((name) => functions.get(name) as Census));

/** Puts each of some functions with the one of them that first led to it. Each family starts with its head. */
function families(firstCalls: readonly Site[]): string[][] {
  const heads = new Map<string, string>();
  for (const { fn, caller } of firstCalls.toSorted((a, b) => a.event.id - b.event.id))
    heads.set(fn, heads.get(caller) ?? fn);
  return [...groupBy(heads.keys(), (fn) => heads.get(fn) as string).values()];
}

const withRest = (lead: string, rest: string[]): string =>
  rest.length > 0 ? `${lead}, with ${listed(rest)}` : lead;

/** `sk_prot` of `sk_prot->init`. */
const tableOf = ({ via }: Site): string => via.slice(0, Math.max(0, via.lastIndexOf('->')));

/**
 * The functions that only one side calls. Those that make up a table of operations share a line. One that has taken
 * over the callees of others weighs more.
 */
function onOneSide(functions: Functions, callees: Functions, side: number): Finding[] {
  const firstCall = (name: string): Site => callsOf(functions, [name]).sites[0];
  const own = [...functions.values()].filter(({ counts }) => counts[1 - side] === 0);
  const tables = groupBy(families(own.map(({ sites }) => sites[0])), ([head]) => tableOf(firstCall(head)));
  const lines = [...tables].flatMap(([table, all]) =>
    table && all.length >= FEWEST_IN_TABLE ? [all] : all.map((family) => [family]),
  );
  return lines.map((line) => {
    const heads = line.map(([head]) => head);
    const names = [...new Set([...heads, ...line.flat()])];
    const census = callsOf(functions, heads);
    const [site] = census.sites;
    const via = heads.length > 1 ? tableOf(site) : site.via;
    const lead =
      heads.length > 1 ? `via ${via}: ${listed(heads)}` : via ? `${site.fn} (via ${via})` : site.fn;
    const reach = new Set(names.flatMap((name) => callees.get(name)?.sites.map(({ fn }) => fn) ?? []));
    return {
      kind: side === 0 ? 'removed' : 'added',
      text: withRest(lead, names.slice(heads.length)),
      names,
      [side === 0 ? 'from' : 'to']: census.values(side, callerOf).filter(Boolean),
      census,
      site,
      weight: names.length + reach.size,
    };
  });
}

interface Shift {
  fn: string;
  from: string;
  to: string;
  census: Census;
}

/** Matches each caller that a function has lost with the new one that calls it most nearly as often. */
function shiftsOf(fn: string, calls: Census): Shift[] {
  const byCaller = calls.by(callerOf);
  const [lost, gained] = calls.where(({ caller }) => caller !== '').lostAndGained(callerOf);
  const censusOf = (...callers: string[]): Census => callsOf(byCaller, callers);
  const candidates = lost.flatMap((from) =>
    gained.map((to) => ({ fn, from, to, census: censusOf(from, to) })),
  );
  const distance = ({ census: { counts }, from, to }: Shift): number =>
    Math.abs(Math.log(counts[0] / counts[1])) - Number(to.endsWith(from) || from.endsWith(to));
  const free = new Set([...lost, ...gained]);
  const moves = candidates
    .sort((a, b) => distance(a) - distance(b))
    .filter(({ from, to }) => free.has(from) && free.has(to) && free.delete(from) && free.delete(to));
  const rest = [...free].map((caller) => {
    const [from, to] = lost.includes(caller) ? [caller, ''] : ['', caller];
    return { fn, from, to, census: censusOf(caller) };
  });
  return [...moves, ...rest];
}

/** Functions of both sides that have moved to another caller; and calls that an old caller has begun or ceased to make. */
function byOtherCallers(common: Functions, callees: Functions): Finding[] {
  // A function that calls much weighs more, and one that is called from everywhere, like `lock_sock`, weighs less.
  const weightOf = (fn: string): number =>
    Math.log2(2 + (callees.get(fn)?.sites.length ?? 0)) / callsOf(common, [fn]).by(callerOf).size;
  const shifts = [...common].flatMap(([fn, calls]) => shiftsOf(fn, calls));
  // What a new function calls is no news, and neither is what a removed one no longer calls.
  const news = shifts.filter(({ from, to }) => (from && to) || common.has(from || to));
  return Array.from(groupBy(news, ({ from, to }) => `${from} ${to}`).values(), (group) => {
    const [{ from, to }] = group;
    group.sort((a, b) => weightOf(b.fn) - weightOf(a.fn));
    const names = group.map(({ fn }) => fn);
    const census = Census.of(group.map((shift) => shift.census));
    const lead = from && to ? `${from} => ${to}:` : to ? `${to} now calls` : `${from} no longer calls`;
    return {
      kind: from && to ? 'moved' : 'call',
      text: `${lead} ${listed(names)}`,
      names,
      from: from ? [from] : [],
      to: to ? [to] : [],
      census,
      site: census.sites.find(({ side }) => side === (to ? 1 : 0)) as Site,
      weight: names.reduce((sum, fn) => sum + weightOf(fn), 0),
    };
  });
}

function pointerChange(from: string, to: string): string {
  if (from === '') return `now also via ${to}`;
  if (from === DIRECT) return `now via ${to}`;
  return to === DIRECT ? `no longer via ${from}` : `via ${from} => ${to}`;
}

/** Functions that are reached through other pointers than before. Those of one pointer share a line. */
function byOtherPointers(common: Functions): Finding[] {
  const key = ({ via }: Site): string => via || DIRECT;
  const changed = [...common].flatMap(([fn, calls]) => {
    const [from, to] = calls.lostAndGained(key);
    // A caller that has come or gone says nothing about how the others call.
    const isNews = (from.length > 0 && to.length > 0) || to.some((via) => via !== DIRECT);
    return isNews ? [{ fn, from, to }] : [];
  });
  return Array.from(groupBy(changed, ({ from, to }) => `${from} ${to}`).values(), (group) => {
    const [{ from, to }] = group;
    const names = group.map(({ fn }) => fn);
    const census = callsOf(common, names).where((site) => (site.side === 0 ? from : to).includes(key(site)));
    return {
      kind: 'pointer',
      text: `${pointerChange(listed(from), listed(to))}: ${listed(names)}`,
      names,
      from,
      to,
      census,
      site: tellingSite(
        census.where(({ side }) => side === 1),
        key,
      ),
      weight: names.length,
    };
  });
}

/** Functions that run in other contexts than before, each with the callees that went along. */
function inOtherContexts(common: Functions): Finding[] {
  const key = ({ event }: Site): string => event.context;
  const changed = [...common.values()].flatMap((calls) => {
    const [from, to] = calls.lostAndGained(key);
    const site = calls.sites.find((one) => (to.length > 0 ? to : from).includes(key(one)));
    return site ? [{ from, to, site }] : [];
  });
  return [...groupBy(changed, ({ from, to }) => `${from} ${to}`).values()].flatMap((group) => {
    const [{ from, to }] = group;
    const isMove = from.length > 0 && to.length > 0;
    const lead = isMove
      ? `${listed(from)} => ${listed(to)}`
      : `${to.length > 0 ? 'now also' : 'no longer'} in ${listed([...from, ...to])}`;
    return families(group.map(({ site }) => site)).map((names): Finding => {
      const census = callsOf(common, [names[0]]).where((site) => [...from, ...to].includes(key(site)));
      const site = group.find((one) => one.site.fn === names[0])?.site as Site;
      const text = withRest(`${lead}: ${names[0]}`, names.slice(1));
      return {
        kind: 'context',
        text,
        names,
        from,
        to,
        census,
        site,
        weight: names.length * (isMove ? 2 : 1),
      };
    });
  });
}

/** Functions that are called more or less often, each with the callees whose counts went the same way. */
function inOtherNumbers(common: Functions): Finding[] {
  const changed = [...common.values()].filter(({ counts }) => counts[0] !== counts[1]);
  return [...groupBy(changed, ({ counts }) => `${counts[1] - counts[0]}`).values()].flatMap((group) =>
    families(group.map(({ sites }) => sites.find(({ side }) => side === 1) as Site)).map((names): Finding => {
      const census = callsOf(common, [names[0]]);
      const [before, after] = census.counts;
      const weight = (after - before) ** 2 / (after + before);
      return {
        kind: 'count',
        text: withRest(names[0], names.slice(1)),
        names,
        census,
        site: tellingSite(census, callerOf),
        weight,
      };
    }),
  );
}

export function findInCalls(calls: Census): Finding[] {
  const functions = calls.by(({ fn }) => fn);
  const callees = calls.by(callerOf);
  const common = new Map([...functions].filter(([, census]) => census.isOnBothSides));
  return [
    ...onOneSide(functions, callees, 1),
    ...onOneSide(functions, callees, 0),
    ...byOtherCallers(common, callees),
    ...byOtherPointers(common),
    ...inOtherContexts(common),
    ...inOtherNumbers(common),
  ];
}
