// A scripted peer, in the manner of packetdrill: one host, no link, and a test that plays the other end by hand.

import {
  type Host,
  type HostOptions,
  type PatchHandle,
  type Program,
  type ProgramHandle,
  stagesWith,
} from '@lab/emulator';
import { checkAmong, InputError, oneOf, time, validate } from '@lab/input';
import { MS } from '@lab/sim';
import { type QueueName, QUEUES, type RoleName, ROLES, type Trace } from '@lab/trace';
import * as z from 'zod';
import { Conversation } from './conversation.ts';
import { addressOf, Addresses } from './peer/addresses.ts';
import { Rig } from './peer/rig.ts';
import { checkSegment, type ScriptSegment } from './segment.ts';
import { Mismatch, Refusal } from './verdicts.ts';

/** The host has not done what the script expects. */
export class ScriptError extends Error {
  override readonly name = 'ScriptError';
}

const PATIENCE = '10s';

const ms = (nanoseconds: number): string => `${Number((nanoseconds / MS).toFixed(3))}ms`;

export class Script {
  /** The host's address, and that of the peer whom the script plays. */
  readonly local = '10.0.0.1';
  readonly remote = '10.0.0.2';
  readonly host: Host;
  private readonly rig: Rig;
  private readonly addresses = new Addresses(addressOf(this.local), addressOf(this.remote));
  private readonly conversation: Conversation;
  /** When, and where in the trace, the script last acted. */
  private lastAction = { at: 0, event: 0 };

  constructor(options: HostOptions & { seed?: number; patch?: PatchHandle | PatchHandle[] } = {}) {
    for (const key of Object.keys(options)) checkAmong('option', key, ['stage', 'sysctl', 'seed', 'patch']);
    const { stage, sysctl, seed, patch = [] } = options;
    const patches = [patch].flat().map(({ name }) => name);
    this.rig = new Rig({ stage: stagesWith(stage, patches), sysctl, seed });
    this.host = this.rig.host;
    const address = this.addresses.host;
    this.rig.device(address).hostAt = (to) =>
      to.sameSubnet(address) && !to.equals(address) ? 'peer' : undefined;
    this.conversation = new Conversation(this.addresses, this.host.net.sysctl.mptcp_version);
  }

  get trace(): Trace {
    return this.rig.lab.trace;
  }

  /** Makes system calls that return at once, and gives their result. */
  call<T>(program: Program<T>): T {
    return this.finish(this.start(program));
  }

  /** Starts system calls that will block, such as `connect`. */
  start<T>(program: Program<T>): ProgramHandle<T> {
    return this.act(() => this.rig.start(program));
  }

  /** Expects a started program to have ended by now, and gives its result. */
  finish<T>(handle: ProgramHandle<T>): T {
    if (typeof handle?.done !== 'boolean') throw new InputError('finish takes what start has returned');
    if (!handle.done)
      this.fail(
        'the system call has not returned; one that blocks goes in start(), and finish() comes after what ends it',
      );
    return handle.result as T;
  }

  /** Has a segment arrive. Fields that are left out go on from the segments before. */
  inject(segment: ScriptSegment): void {
    const packet = this.worded(() => this.conversation.build(checkSegment(segment)));
    this.act(() => this.rig.inject(this.addresses.host, packet));
  }

  /** Lets virtual time pass, such as '200ms'. */
  wait(duration: string): void {
    this.worded(() => this.rig.runUntil(this.time + validate(time, duration, ['wait'])));
  }

  /** The next segment that the host sends has these fields, and leaves within 1 ms of `after` the last action. */
  expectSegment(wanted: ScriptSegment, options: { after?: string } = {}): void {
    for (const key of Object.keys(options)) checkAmong('option', key, ['after']);
    if (wanted?.mapping?.bad_checksum !== undefined) throw new InputError('bad_checksum is only for inject');
    const { after } = options;
    const fields = checkSegment(wanted);
    const due = this.lastAction.at + validate(time, after ?? 0, ['after']);
    const { outbox } = this.rig;
    this.worded(() => this.rig.await(() => outbox.length > 0, due + validate(time, PATIENCE)));
    const sent = outbox.shift();
    if (!sent) return this.fail(`expected ${JSON.stringify(wanted)}, but the host sent nothing`);

    const { actual, wrong } = this.worded(() => this.conversation.compare(sent.segment, fields));
    if (after !== undefined && Math.abs(sent.at - due) > MS)
      wrong.push(`it left after ${ms(sent.at - this.lastAction.at)}, not ${after}`);
    if (wrong.length > 0) this.fail([...wrong, `the host sent ${JSON.stringify(actual)}`].join('\n  '));
  }

  /** The host has sent nothing that the script has not taken, and sends nothing for so long. */
  expectSilence(duration = '0s'): void {
    this.wait(duration);
    const [sent] = this.rig.outbox;
    if (sent)
      this.fail(
        `expected silence, but at ${ms(sent.at)} the host sent ${JSON.stringify(this.worded(() => this.conversation.compare(sent.segment, {})).actual)}`,
      );
  }

  /** This call path has happened since the last `call`, `start` or `inject`. */
  expectCalls(path: string): void {
    const { trace } = this;
    validate(z.string(), path, ['path']);
    const recent = trace.withIds(trace.ids.subarray(this.lastAction.event));
    if (recent.calls(path).length === 0)
      this.fail(
        [`expected the call path ${path} since the last call or injection`, ...recent.explain(path)].join(
          '\n  ',
        ),
      );
  }

  /** The queue of the newest socket with this role holds skbs of these lengths. */
  expectQueue(role: RoleName | (string & {}), queue: QueueName | (string & {}), lengths: number[]): void {
    const name = validate(oneOf('queue', QUEUES), queue);
    checkAmong('role', role, ROLES);
    validate(z.array(z.int()), lengths, ['lengths']);
    const socket = this.host.sockets().findLast((candidate) => candidate.role === role);
    if (!socket) return this.fail(`the host has no ${role} socket`);
    const actual = socket.queues[name].map(({ len }) => len);
    if (String(actual) !== String(lengths))
      this.fail(`the ${role}'s ${name} queue holds [${actual}], not [${lengths}]`);
  }

  private get time(): number {
    return this.rig.now;
  }

  private act<T>(action: () => T): T {
    this.lastAction = { at: this.time, event: this.rig.lab.universe.recorder?.length ?? 0 };
    return this.worded(action);
  }

  /** Turns the engine's verdicts into this class's errors. */
  private worded<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      if (error instanceof Mismatch) this.fail(`${error.message}\n  in ${error.evidence.stack?.join(' > ')}`);
      throw error instanceof Refusal ? new InputError(`segment: ${error.message}`) : error;
    }
  }

  private fail(message: string): never {
    throw new ScriptError(`at ${ms(this.time)}: ${message}`);
  }
}
