// Runs what each stop of a tour shows, and holds the stop's claims against that run.

import { InputError, quote } from '@lab/input';
import { type Footprint, footprint, FOOTPRINT_ROWS, Journal } from '@lab/inspect';
import { findEvent, findEvents, parseFilter } from '@lab/inspect/find';
import { builtinScenario, parseScenario, type Scenario, setUp } from '@lab/scenario';
import type { Trace, TraceEvent } from '@lab/trace';
import { Scene } from './scene.ts';
import type { Claims, Stop, Tour } from './tour.ts';

export interface StopVerdict {
  tour: string;
  /** From 1. */
  stop: number;
  title: string;
  line: number;
  ok: boolean;
  /** The calls around the stop's event, outermost first. Empty if there is no such event. */
  stack: string[];
  problems: string[];
}

/** One scenario on one stage. */
interface Run {
  trace: Trace;
  journal: Journal;
  footprint(): Footprint;
}

function runOf(scenario: Scenario, stage: string): Run {
  const setup = setUp(scenario, { stage, values: true });
  const journal = new Journal(setup.lab);
  let counted: Footprint | undefined;
  return { trace: setup.finish().trace, journal, footprint: () => (counted ??= footprint(scenario, stage)) };
}

/** Collects what is untrue of one side of a stop. */
class Witness {
  readonly problems: string[] = [];

  constructor(
    private readonly stop: Stop,
    private readonly run: Run,
  ) {}

  /** A check throws an InputError if it fails, and the others go on. */
  attempt<Result>(key: string, check: () => Result): Result | undefined {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.problems.push(`${key}: ${error.message}`);
    }
  }

  /** The claims about the run as a whole. */
  checkRun({ has = [], lacks = [], count }: Claims): void {
    const { run, stop } = this;
    for (const name of has) this.attempt('has', () => findEvent(run.trace, name));
    for (const name of lacks)
      this.attempt('lacks', () => {
        if (findEvents(run.trace, name).length > 0) throw new InputError(`${quote(name)} does happen`);
      });
    const row = FOOTPRINT_ROWS.find(({ key }) => key === stop.measure);
    if (row) this.expect('count', count, () => row.format(row.value(run.footprint())));
  }

  /** The page would drop a filter that hides the cursor's event. */
  checkFilter(event: TraceEvent): void {
    const { filter } = parseFilter(this.stop.filter);
    this.attempt('filter', () => {
      if (!this.run.trace.filter(filter).ids.includes(event.id)) throw new InputError('it hides the event');
    });
  }

  /** The claims about one event, and that there is something to see at it. */
  checkEvent(event: TraceEvent, { stack, role, context, socks, values = {} }: Claims): void {
    const { trace, journal } = this.run;
    const { tab, open, host = event.host } = this.stop;
    const call = event.type === 'call' ? event.id : event.parent;
    if (stack)
      this.attempt('stack', () => {
        if (trace.calls(stack).some(({ id }) => id === call)) return;
        throw new InputError(`expected ${stack}, but the event is in ${trace.stackOf(event).join(' > ')}`);
      });
    this.expect('role', role, () => event.role ?? 'none');
    this.expect('context', context, () => event.context);
    if (open && (open === 'packet' ? event.type !== 'packet' : event[open] === undefined))
      this.problems.push(`open: the event names no ${open}`);

    const drawsSocks = tab === 'objects' || tab === 'queues';
    if (!drawsSocks && !socks && Object.keys(values).length === 0) return;
    const scene = this.attempt('host', () => new Scene(trace, journal, event, host));
    if (!scene) return;
    if (drawsSocks && scene.roles.length === 0)
      this.problems.push(`tab: ${host} has no socket at this event, so the tab ${tab} is empty`);
    this.expect('socks', socks?.toSorted().join(', '), () => scene.roles.sort().join(', '));
    for (const [name, value] of Object.entries(values)) this.expect(name, value, () => scene.valueOf(name));
  }

  private expect(key: string, claimed: string | undefined, find: () => string): void {
    if (claimed === undefined) return;
    this.attempt(key, () => {
      const found = find();
      if (found !== claimed) throw new InputError(`expected ${quote(claimed)}, found ${quote(found)}`);
    });
  }
}

function checkStop(stop: Stop, runOn: (stage: string) => Run): Pick<StopVerdict, 'stack' | 'problems'> {
  const { side, stages, claims } = stop;
  const sides = [
    { stage: stages[side], key: 'event', name: stop.event, claims },
    { stage: stages[1 - side], key: 'beside', name: stop.beside, claims: claims.other ?? {} },
  ].map(({ stage, key, name, claims }) => {
    if (name === undefined && Object.keys(claims).length === 0) return { stack: [], problems: [] };
    const run = runOn(stage);
    const witness = new Witness(stop, run);
    const event = name === undefined ? undefined : witness.attempt(key, () => findEvent(run.trace, name));
    if (event) witness.checkEvent(event, claims);
    if (event && key === 'event') witness.checkFilter(event);
    witness.checkRun(claims);
    const problems = witness.problems.map((problem) => `on ${stage}, ${problem}`);
    return { stack: event ? run.trace.stackOf(event) : [], problems };
  });
  return { stack: sides[0].stack, problems: sides.flatMap(({ problems }) => problems) };
}

/** A verdict on each stop. Stops that show the same scenario on the same stage share one run. */
export function checkTours(tours: readonly Tour[]): StopVerdict[] {
  const runs = new Map<string, Run>();
  return tours.flatMap((tour) =>
    tour.stops.map((stop, index) => {
      const { title, line, scenario } = stop;
      const { name, text } = scenario;
      const { stack, problems } = checkStop(stop, (stage) => {
        const key = `${stage} ${text ?? name}`;
        if (!runs.has(key))
          runs.set(key, runOf(text === undefined ? builtinScenario(name) : parseScenario(text), stage));
        return runs.get(key) as Run;
      });
      return { tour: tour.name, stop: index + 1, title, line, ok: problems.length === 0, stack, problems };
    }),
  );
}
