// Runs a script's statements, each at its time. All are read before the first runs, so most refusals come at once.

import { InputError, type Limits } from '@lab/input';
import { SECOND } from '@lab/sim';
import { parsePython } from './language/parse.ts';
import type { Call, Code, ParsedScript, ScriptEvent } from './language/syntax.ts';
import { icmpNumbers } from './peer/icmp.ts';
import { checkAssertions } from './statements/assertions.ts';
import { checkCall, makeCall } from './statements/calls.ts';
import { expectPacket, inject } from './statements/packets.ts';
import { type Due, dueText, isOnTime, type Session } from './statements/session.ts';
import { readShell } from './statements/shell.ts';
import { Mismatch, Refusal, refuse, seconds } from './verdicts.ts';

/** How long a call that has no time to end at may keep the script waiting. */
const PATIENCE = 1000 * SECOND;

/** `origin` is the time that the statement's own times count from. */
type Step = (due: Due, origin: number) => void;

/** A system call that is under way. */
interface Running {
  line: number;
  name: string;
  due: Due | null;
  endedAt: number | null;
  error: unknown;
}

/** Gives a verdict that has no line this one. */
function atLine<T>(line: number, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof Mismatch) error.evidence.line ??= line;
    if (error instanceof InputError || (error instanceof Refusal && error.line === undefined))
      refuse(error.message, line);
    throw error;
  }
}

export class Runner {
  private running: Running[] = [];
  private readonly variables = new Map<string, number>();

  constructor(
    private readonly session: Session,
    private readonly limits: Limits,
  ) {}

  run({ setup, events, cleanup }: ParsedScript): void {
    const { rig, settings } = this.session;
    const prepare = setup && readShell(setup.action, false);
    const steps = events.map((event) => atLine(event.line, () => this.read(event, event === events.at(-1))));
    if (cleanup) readShell(cleanup.action, true);

    if (prepare) atLine(setup.line, () => prepare(this.session));
    let last = 0;
    events.forEach(({ line, time }, i) => {
      const origin = time.relative ? rig.now : 0;
      const from = origin + time.from;
      const tolerance = Math.max(settings.tolerance, settings.toleranceShare * (from - last));
      last = from;
      try {
        atLine(line, () => steps[i]({ from, to: origin + (time.to ?? time.from), tolerance }, origin));
      } finally {
        // A call that has gone wrong meanwhile is the earlier fault.
        this.checkCalls(false);
      }
    });
    for (const call of this.running) {
      const { to, tolerance } = call.due as Due;
      atLine(call.line, () => rig.await(() => call.endedAt !== null, to + tolerance));
    }
    this.checkCalls(true);
  }

  private read({ action, time, text, line }: ScriptEvent, isLast: boolean): Step {
    const { session } = this;
    if (time.to !== null && time.to < time.from) refuse('this range of times ends before it begins');
    if (action.kind === 'tcp' && !action.inbound) {
      const written = text.slice(text.indexOf('>')).replace(/\s+/g, ' ');
      return (due) => expectPacket(action, written, due, session);
    }
    if (time.to !== null) refuse('only a packet that the host sends can have a range of times, or *');
    const act = this.readAction(action, line, isLast);
    return (due, origin) => {
      session.rig.runUntil(due.from);
      if (!isOnTime(session.rig.now, due))
        throw new Mismatch(`its time is ${dueText(due)}, but it is ${seconds(session.rig.now)} by now`);
      this.checkCalls(false);
      act(due, origin);
    };
  }

  private readAction(action: ScriptEvent['action'], line: number, isLast: boolean): Step {
    const { session } = this;
    switch (action.kind) {
      case 'tcp':
        if (action.options === 'any') refuse('only a packet that the host sends can have <...>');
        if (action.window === null) refuse('a packet that arrives needs a window, as in "win 257"');
        if (action.mark && 'ecn' in action.mark && action.mark.ecn === 'ect01')
          refuse('a packet that arrives has ect0 or ect1');
        return () => inject(action, session);
      case 'icmp':
        if (!action.inbound) refuse('ICMP that the host sends is not modelled');
        icmpNumbers(action, session.peer.addresses.host.version);
        return () => inject(action, session);
      case 'call':
        checkCall(action);
        return (due, origin) => this.call(action, line, due, origin);
      case 'shell': {
        const change = readShell(action, isLast);
        return () => change(session);
      }
      case 'code':
        return this.readCode(action);
    }
  }

  private call(call: Call, line: number, start: Due, origin: number): void {
    const { session } = this;
    const { rig, settings } = session;
    const end = origin + (call.end ?? 0);
    const tolerance = Math.max(settings.tolerance, settings.toleranceShare * (end - start.from));
    const due = call.end === null ? null : { from: end, to: end, tolerance };
    const running: Running = { line, name: call.name, due, endedAt: null, error: null };
    this.running.push(running);
    rig.start(function* (sys) {
      try {
        yield* makeCall(call, sys, session);
      } catch (error) {
        if (!(error instanceof Mismatch || error instanceof Refusal)) throw error;
        running.error = error;
      }
      running.endedAt = rig.now;
    });
    if (due || rig.await(() => running.endedAt !== null, rig.now + PATIENCE)) return;
    throw new Mismatch(
      `${call.name} does not return; a call that blocks while the script goes on needs an end, as in 0.1...0.2`,
    );
  }

  /** Judges the calls that have returned, and those that should have. */
  private checkCalls(isOver: boolean): void {
    const calls = this.running;
    this.running = [];
    const unfinished = calls.filter(({ line, name, due, endedAt, error }) =>
      atLine(line, () => {
        if (error) throw error;
        if (!due) return false;
        if (endedAt !== null && !isOnTime(endedAt, due))
          throw new Mismatch(`${name} returned at ${seconds(endedAt)}, not at ${dueText(due)}`);
        if (endedAt === null && (isOver || this.session.rig.now > due.to + due.tolerance))
          throw new Mismatch(`${name} has not returned at ${dueText(due)}`);
        return endedAt === null;
      }),
    );
    this.running = unfinished;
  }

  private readCode(code: Code): Step {
    const statements = parsePython(code, this.limits);
    return () => checkAssertions(statements, code.line, this.tcpInfo(), this.variables);
  }

  private tcpInfo(): Map<string, number> {
    const { rig, sockets } = this.session;
    const socket = sockets.underTest;
    if (!socket || socket.isClosed || socket.live === null)
      refuse('no socket is open that an assertion could be about');
    const { live } = socket;
    const { result = {} } = rig.start((sys) => sys.getsockopt(live, 'TCP_INFO'));
    return new Map(Object.entries(result));
  }
}
