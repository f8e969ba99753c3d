// A live run, from the making of its namespace to its removal.

import { release } from 'node:os';
import type { PacketEvent, Sysctls } from '@lab/emulator';
import { InputError, quote } from '@lab/input';
import { LiveLab } from '../live-lab.ts';
import { type LiveOptions, PATHS } from '../options.ts';
import { counters } from './linux-state.ts';
import { Namespace } from './namespace.ts';
import { Network } from './network.ts';
import { type LiveOutcome, outcomeOf } from './outcome.ts';
import { checkPrerequisites, findProgram } from './prerequisites.ts';
import { Session } from './session.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type Signal = (typeof SIGNALS)[number];

export class LiveRun {
  /** The signal that has stopped it. */
  signal: Signal | null = null;
  readonly live: LiveLab;
  private readonly stopper = new AbortController();
  private failure: unknown = null;

  constructor(
    private readonly command: string[],
    private readonly flags: LiveOptions,
    private readonly tell: (lines: string[]) => void,
    onPacket: (packet: PacketEvent) => void,
  ) {
    const { stage, rate, delay, mtu, checksum, mptcpVersion, trace, limit: limits } = flags;
    const sysctl = { mptcp_version: mptcpVersion, mptcp_checksum: checksum, ...flags.sysctl } as Sysctls;
    const paths = Object.fromEntries(PATHS.map((name, i) => [name, { rate: rate[i], delay: delay[i], mtu }]));
    this.live = new LiveLab(
      { stage, sysctl, offloads: { gso: flags.gso, gro: flags.gro }, paths, trace: trace !== false, limits },
      { onPacket, say: this.narrate, onError: this.fail },
    );
  }

  async run(): Promise<Omit<LiveOutcome, 'files'>> {
    const { live, command, flags, stopper } = this;
    const tools = checkPrerequisites();
    if (command.length > 0 && !findProgram(command[0]))
      throw new InputError(`${quote(command[0])}: no such program${adviceOn(command[0])}`);
    const namespace = await Namespace.create(tools);
    const network = new Network(namespace, live, this.fail);
    for (const signal of SIGNALS) process.once(signal, this.interrupt);
    try {
      await network.configure(flags.role === 'client', flags.announcePort);
      await network.connect(stopper.signal);
      if (this.failure) throw this.failure;
      this.introduce();
      const session = new Session(live, namespace, command, flags, this.narrate, stopper.signal);
      const closed = await session.run();
      live.stop();
      if (this.failure) throw this.failure;
      if (this.signal) session.problems.push(`stopped by ${this.signal}`);
      return outcomeOf(live, session, flags, { closed, counters: counters(namespace) });
    } finally {
      for (const signal of SIGNALS) process.off(signal, this.interrupt);
      live.stop();
      network.close();
      await namespace.remove();
    }
  }

  private introduce(): void {
    const { role, port, rate, delay } = this.flags;
    const program = this.command[0] ?? 'socat';
    this.tell([
      `The emulated host (${this.live.host.stage}) is the ${role}. Its peer is ${program} on Linux ${release()},`,
      `in a network namespace of its own. The server's port is ${port}.`,
      ...this.live.paths.map(
        ({ name, linux, emulated }, i) =>
          `  ${name.padEnd(4)}  Linux ${linux}, emulated ${emulated}, ${rate[i]}, ${delay[i]}`,
      ),
      '',
    ]);
  }

  private readonly narrate = (text: string): void => this.tell([`${this.live.lab.now.toFixed(3)}  ${text}`]);

  private readonly fail = (error: unknown): void => {
    this.failure ??= error;
    this.stopper.abort();
  };

  private readonly interrupt = (signal: Signal): void => {
    this.signal = signal;
    this.stopper.abort();
  };
}

const adviceOn = (program: string): string =>
  program === 'mptcpize' ? '; on Debian or Ubuntu: sudo apt install mptcpize' : '';
