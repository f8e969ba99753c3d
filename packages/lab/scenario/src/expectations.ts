// A scenario's `expect:` block, checked against a run. People grade by it, so what was not seen is never met.

import { type Counters, type Energy, findStage, type Link } from '@lab/emulator';
import type { Violation } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import { namesValues, type Trace } from '@lab/trace';
import type { FlowOutcome } from './flow.ts';
import type { Expectation, Wanted } from './format/expect-schema.ts';
import type { Plan } from './format/schema.ts';

export interface ExpectationResult {
  /** Such as "client calls tcp_v4_rcv >> sk_clone_lock". */
  expected: string;
  met: boolean;
  /** What happened instead. */
  actual: string[];
}

/** Those that are for the stages on which the hosts start. A patched stage counts as the one under it too. */
export function expectationsFor({ expect, hosts }: Plan, stage: string): Expectation[] {
  return expect.filter(({ stages, except, host }) => {
    if (!stages && !except) return true;
    const running = (host === undefined ? Object.values(hosts) : [hosts[host]]).map((plan) =>
      findStage(plan.stage ?? stage),
    );
    const names = running.flatMap(({ name, base }) => [name, base.name]);
    const isRunning = (name: string): boolean => names.includes(findStage(name).name);
    return (stages?.some(isRunning) ?? true) && !except?.some(isRunning);
  });
}

export const needTrace = (expectations: Expectation[]): boolean =>
  expectations.some(({ calls, never }) => calls.length + never.length > 0);

export const needValues = (expectations: Expectation[]): boolean =>
  expectations.some(({ calls, never }) => [...calls, ...never].some(namesValues));

/** The flows of which some expectation asks what `test` looks for. */
function flowsAsked(
  expectations: Expectation[],
  test: (wanted: Expectation['every']) => boolean,
): (name: string) => boolean {
  const all = expectations.some(({ every }) => test(every));
  const names = new Set(
    expectations.flatMap(({ flows }) => Object.keys(flows).filter((name) => test(flows[name]))),
  );
  return (name) => all || names.has(name);
}

/** A flow that is expected to fail may do so, and leave its other end waiting, without failing the run. */
export const mayFail = (expectations: Expectation[]): ((name: string) => boolean) =>
  flowsAsked(
    expectations,
    (wanted) => Boolean(wanted?.error) || wanted?.complete === false || wanted?.intact === false,
  );

/** Changed bytes are never a side effect of another failure: they must be expected themselves. */
export const mayChange = (expectations: Expectation[]): ((name: string) => boolean) =>
  flowsAsked(expectations, (wanted) => wanted?.intact === false);

/** What a run has measured. */
export interface Measured {
  flows: Record<string, FlowOutcome>;
  links: Record<string, Link['stats']>;
  energy: Record<string, Energy>;
  counters: Record<string, Counters | undefined>;
  /** The flows that were due after the end of the run. */
  unstarted: Set<string>;
  /** What has halted the run, if anything. */
  halt: Violation | undefined;
}

/** In the place of a fact that the run gave no occasion to measure. It meets no expectation. */
class Unknown {
  constructor(readonly why: string) {}
}

/** By the keys of an expectation, and in its units. */
type Facts = Record<string, unknown>;

const nanoseconds = (seconds: number): number => Math.round(seconds * SECOND);

function factsOf(flow: FlowOutcome, hasStarted: boolean): Facts {
  const noConnection =
    flow.firstLink === null && !flow.complete ? new Unknown('the flow never connected') : null;
  const noData = flow.sent + flow.replied === 0 ? new Unknown('no data arrived') : null;
  const facts = {
    ...flow,
    protocol: noConnection ?? flow.protocol,
    intact: flow.complete ? flow.intact : (noData ?? flow.intact),
    subflows: flow.subflows.length,
    seconds: flow.complete || !noData ? nanoseconds(flow.seconds) : noData,
    longest_gap: noData ?? nanoseconds(flow.longestGap),
    latency: flow.latency === null ? new Unknown('no round was finished') : nanoseconds(flow.latency),
  };
  if (hasStarted) return facts;
  return Object.fromEntries(Object.keys(facts).map((key) => [key, new Unknown('the flow never started')]));
}

/** Unknown if it is so for one flow, or else the worst flows would drop out of it. */
function meanOf(flows: Map<string, Facts>, key: string): number | Unknown {
  let sum = 0;
  for (const [name, { [key]: fact }] of flows) {
    if (fact instanceof Unknown) return new Unknown(`in ${name}, ${fact.why}`);
    sum += fact as number;
  }
  return sum / flows.size;
}

const uncounted = (wanted: object): Facts =>
  Object.fromEntries(Object.keys(wanted).map((key) => [key, new Unknown('only upstream keeps counters')]));

function show(key: string, fact: unknown): string {
  if (fact instanceof Unknown) return `not known: ${fact.why}`;
  if (typeof fact !== 'number') return String(fact);
  if (['seconds', 'longest_gap', 'latency'].includes(key)) return `${fact / SECOND}s`;
  if (key === 'goodput') return `${Math.round(fact) / 1e6}Mbit`;
  return key === 'energy' ? `${Number(fact.toFixed(6))}J` : String(fact);
}

function checkFacts(
  subject: string,
  wanted: Record<string, Wanted | string | boolean | null | undefined>,
  facts: Facts,
): ExpectationResult[] {
  return Object.entries(wanted).map(([key, value]) => {
    const fact = facts[key];
    const range = typeof value === 'object' ? value : null;
    const bounds = [
      range?.min !== undefined && `at least ${show(key, range.min)}`,
      range?.max !== undefined && `at most ${show(key, range.max)}`,
    ];
    const met = range
      ? typeof fact === 'number' && fact >= (range.min ?? 0) && fact <= (range.max ?? Infinity)
      : fact === value;
    const expected = `${subject}: ${key} is ${range ? bounds.filter(Boolean).join(' and ') : show(key, value)}`;
    return { expected, met, actual: met ? [] : [`it is ${show(key, fact)}`] };
  });
}

/** A link's drop shows at a host, so events alone do not tell that it ran. */
function ranAnything(trace: Trace): boolean {
  for (const { type } of trace) if (type === 'call') return true;
  return false;
}

function checkPaths({ host, calls, never }: Expectation, whole: () => Trace): ExpectationResult[] {
  if (calls.length + never.length === 0) return [];
  const trace = host === undefined ? whole() : whole().on(host);
  const isIdle = !ranAnything(trace);
  const whyNot = (path: string, wanted: boolean): string[] => {
    if (isIdle) return [`nothing ran ${host === undefined ? 'at all' : `on ${host}`}`];
    if (wanted) return trace.explain(path);
    const [first] = trace.calls(path);
    return first ? [`it does, at ${first.t / 1e6} ms: ${trace.stackOf(first).join(' > ')}`] : [];
  };
  const check = (path: string, wanted: boolean): ExpectationResult => {
    const actual = whyNot(path, wanted);
    const expected = `${host ?? 'the run'} ${wanted ? 'calls' : 'never calls'} ${path}`;
    return { expected, met: actual.length === 0, actual };
  };
  return [...calls.map((path) => check(path, true)), ...never.map((path) => check(path, false))];
}

export function checkExpectations(
  expectations: Expectation[],
  measured: Measured,
  trace: () => Trace,
): ExpectationResult[] {
  const { unstarted, halt } = measured;
  const facts = new Map(
    Object.entries(measured.flows).map(([name, flow]) => [name, factsOf(flow, !unstarted.has(name))]),
  );
  const results = expectations.flatMap((expectation) => {
    const { flows, every, mean = {}, links, energy, counters } = expectation;
    const means = Object.fromEntries(Object.keys(mean).map((key) => [key, meanOf(facts, key)]));
    return [
      ...Object.entries(flows).flatMap(([name, wanted]) =>
        checkFacts(name, wanted, facts.get(name) as Facts),
      ),
      ...(every ? [...facts].flatMap(([name, flow]) => checkFacts(name, every, flow)) : []),
      ...checkFacts('mean of the flows', mean, means),
      ...Object.entries(links).flatMap(([name, wanted]) =>
        checkFacts(`link ${name}`, wanted, measured.links[name]),
      ),
      ...Object.entries(energy).flatMap(([host, wanted]) =>
        checkFacts(host, { energy: wanted }, { energy: measured.energy[host].total }),
      ),
      ...Object.entries(counters).flatMap(([host, wanted]) =>
        checkFacts(host, wanted, measured.counters[host] ?? uncounted(wanted)),
      ),
      ...checkPaths(expectation, trace),
    ];
  });
  if (!halt) return results;
  const why = `a violation of ${halt.rule} on ${halt.host} halted the run`;
  return results.map(({ expected, actual }) => ({ expected, met: false, actual: [why, ...actual] }));
}
