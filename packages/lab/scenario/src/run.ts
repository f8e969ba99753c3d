import type { StageName } from '@lab/designs';
import {
  type Counters,
  type Energy,
  findStage,
  type Host,
  Lab,
  type LabOptions,
  type Link,
  type PatchHandle,
  type Reason,
  type Router,
  stagesWith,
  type Stall,
} from '@lab/emulator';
import { DEFAULT_LIMITS, InputError, unknownName, withDefaults } from '@lab/input';
import type { Violation } from '@lab/kernel';
import { SECOND } from '@lab/sim';
import type { Trace } from '@lab/trace';
import { Fingerprint } from '@lab/wire';
import { builtinScenario, type ScenarioName } from './builtins/builtin.ts';
import {
  checkExpectations,
  type ExpectationResult,
  expectationsFor,
  mayChange,
  mayFail,
  needTrace,
  needValues,
} from './expectations.ts';
import { Flow, type FlowOutcome } from './flow.ts';
import type { Expectation } from './format/expect-schema.ts';
import { flowsOf } from './format/fat-tree.ts';
import { planScenario } from './format/plan.ts';
import type { Plan, Scenario } from './format/schema.ts';

export type { FlowOutcome };

export interface RunOptions extends Omit<LabOptions, 'copyRate'> {
  /** For every host that names none. The default is `refactored`. */
  stage?: StageName;
  /** What `definePatch` has returned, to go on top of that stage. */
  patch?: PatchHandle | PatchHandle[];
}

/** What `run --json` prints. */
export interface Outcome {
  /** Every expectation is met, every flow succeeded unless it was expected to fail, and no checker objects. */
  ok: boolean;
  packets: number;
  /** When the last packet moved or the last program ended. */
  seconds: number;
  /** The sum of the flows', in bits a second. */
  goodput: number;
  violations: Violation[];
  stalls: Stall[];
  /** Equal for two runs in which the applications saw the same, and in which the same packets were sent. */
  fingerprints: { app: string; wire: string };
  flows: Record<string, FlowOutcome>;
  links: Record<string, { packets: number; bytes: number; drops: number }>;
  /** Of each host that has a screen or a radio. */
  energy: Record<string, Energy>;
  reasons: Reason[];
  expectations: ExpectationResult[];
  /** Of each host that has run `upstream`. The key is missing if none has. */
  counters?: Record<string, Counters>;
  /** What the scenario asks of a stage that lacks it. The key is missing if there is nothing. */
  notes?: string[];
}

export interface RunResult extends Outcome {
  /** Not enumerable, so the result prints and serialises as its outcome. */
  readonly trace: Trace;
  /** @internal */
  readonly lab: Lab;
}

/** In packets. */
const MOST_REPLAYED = 20_000;
const OPTIONS = ['stage', 'patch', 'seed', 'trace', 'values', 'window', 'limits', 'onPacket'];

/** @internal Builds a plan's hosts, routers and links, and schedules its events and flows. */
export function buildScenario(plan: Plan, lab: Lab, stage: string): Flow[] {
  const { clock } = lab.universe;
  for (const [name, host] of Object.entries(plan.hosts))
    lab.addPlannedHost(name, { ...host, stage: host.stage ?? stage });
  for (const name of plan.routers) lab.addRouter(name);
  const host = (name: string): Host => lab.endNamed(name) as Host;
  const links = new Map<string, Link>();
  for (const [name, { between, ...options }] of Object.entries(plan.links)) {
    const [a, b] = between.map((end) => lab.endNamed(end) as Host | Router);
    links.set(name, lab.addPlannedLink(name, a, b, options));
  }
  for (const event of plan.events) {
    clock.at(event.at, () =>
      (event.link === undefined ? host(event.host as string) : links.get(event.link))?.apply(event),
    );
  }
  return Object.entries(flowsOf(plan, lab.universe.seed)).map(([name, spec], index) => {
    const flow = new Flow(name, index, spec, host(spec.client), host(spec.server), lab.universe);
    clock.at(spec.start, () => flow.start());
    return flow;
  });
}

function appFingerprint(flows: FlowOutcome[]): string {
  const fingerprint = new Fingerprint();
  for (const { sent, replied, changedBytes, error } of flows) {
    for (const count of [sent, replied, changedBytes]) fingerprint.addLong(count);
    for (const letter of error ?? '') fingerprint.add(letter.charCodeAt(0));
  }
  return fingerprint.toString();
}

/** @internal How much of a run is done, from 0 to 1: by its bytes, or by its time if that is further. */
export function shareDone({ plan, lab, flows }: Setup): number {
  const streams = flows.flatMap((flow) => flow.streams);
  const [arrived, length] = (['arrived', 'length'] as const).map((field) =>
    streams.reduce((sum, stream) => sum + stream[field], 0),
  );
  return Math.max(length && arrived / length, lab.universe.clock.now / (plan.until ?? Infinity));
}

/** @internal */
export function outcomeOf(
  lab: Lab,
  started: Flow[],
  expected: Expectation[] = [],
  trace = (): Trace => lab.trace,
): Outcome {
  const flows = Object.fromEntries(started.map((flow) => [flow.name, flow.outcome()]));
  const { violations, stalls, reasons, universe } = lab;
  const links = Object.fromEntries(lab.links.map((link) => [link.name, link.stats]));
  const energy = Object.fromEntries(
    lab.hosts.flatMap(({ name, energy }) => (energy ? [[name, energy]] : [])),
  );
  const [canFail, canChange] = [mayFail(expected), mayChange(expected)];
  const succeeded = Object.entries(flows).every(
    ([name, flow]) => ((flow.complete && !flow.error) || canFail(name)) && (flow.intact || canChange(name)),
  );
  const unstarted = new Set(started.filter((flow) => !flow.hasStarted).map(({ name }) => name));
  const counters = Object.fromEntries(
    lab.hosts.flatMap(({ name, counters }) => (counters ? [[name, counters]] : [])),
  );
  const notes = [...new Set(lab.hosts.flatMap((host) => host.notes))];
  const measured = { counters, flows, links, energy, unstarted, halt: universe.violations.at(0) };
  const expectations = checkExpectations(expected, measured, trace);
  const stalled = stalls.some(({ task }) => !canFail(task));
  return {
    ok: succeeded && violations.length === 0 && !stalled && expectations.every(({ met }) => met),
    packets: universe.packets,
    seconds: universe.lastActivity / SECOND,
    goodput: Object.values(flows).reduce((sum, flow) => sum + flow.goodput, 0),
    violations,
    stalls,
    fingerprints: { app: appFingerprint(Object.values(flows)), wire: universe.wireFingerprint.toString() },
    flows,
    links,
    energy,
    reasons,
    expectations,
    ...(Object.keys(counters).length > 0 && { counters }),
    ...(notes.length > 0 && { notes }),
  };
}

/** @internal A scenario that is built, and whose clock has yet to move. */
export interface Setup {
  plan: Plan;
  lab: Lab;
  flows: Flow[];
  finish(): RunResult;
}

/** Runs a built-in scenario, or one that is given as an object or comes from `parseScenario`. */
export const run = (scenario: ScenarioName | Scenario, options: RunOptions = {}): RunResult =>
  setUp(scenario, options).finish();

/** @internal */
export function setUp(scenario: string | Scenario, options: RunOptions): Setup {
  const stray = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (stray) throw new InputError(unknownName('option', stray, OPTIONS));
  const { stage: given, patch = [], ...labOptions } = options;
  const stage = stagesWith(
    given,
    [patch].flat().map((handle) => handle?.name),
  );
  const plan = planScenario(
    typeof scenario === 'string' ? builtinScenario(scenario) : scenario,
    withDefaults(options.limits),
  );
  const expected = expectationsFor(plan, stage);
  const isWhole = options.window === undefined;
  const traced = options.trace !== false || (isWhole && needTrace(expected));
  const lab = new Lab({
    ...labOptions,
    trace: traced,
    values: options.values || (isWhole && needValues(expected)),
    seed: options.seed ?? plan.seed,
    copyRate: `${plan.copy_rate}bit`,
  });
  const flows = buildScenario(plan, lab, findStage(stage).name);
  const finish = (): RunResult => {
    lab.runUntil(plan.until ?? Infinity);
    // What a scenario expects of its calls is about the whole run, so beside a window it takes a run of its own.
    let whole = isWhole ? lab : undefined;
    const again = (): Lab => run(scenario, { stage, seed: options.seed, limits: options.limits }).lab;
    let outcome = outcomeOf(lab, flows, expected, () => (whole ??= again()).trace);
    if (
      !traced &&
      outcome.violations.length + outcome.stalls.length > 0 &&
      outcome.packets <= MOST_REPLAYED
    ) {
      // A run always goes the same way, so a traced one gives the call stacks that this one did not keep.
      const limits = { ...options.limits, trace: DEFAULT_LIMITS.trace };
      outcome = { ...run(scenario, { stage, seed: options.seed, limits }) };
    }
    let trace: Trace | undefined;
    return Object.defineProperties(outcome, {
      trace: { get: () => (trace ??= lab.trace) },
      lab: { value: lab },
    }) as RunResult;
  };
  return { plan, lab, flows, finish };
}
