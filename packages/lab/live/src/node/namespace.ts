// A throw-away network namespace, with a process namespace around all that runs in it.
//
// Neither has a name. Their first process is a `cat` that reads a pipe from us, so it ends when we do, however we
// end. The kernel then kills every other process in there, and frees the interfaces.

import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { closeSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { InputError } from '@lab/input';
import { noNamespace, type Tools } from './prerequisites.ts';

/** nsenter's name for each kind, and that in /proc. */
const KINDS = { user: 'user', net: 'net', pid: 'pid_for_children' };

/** Resolves, once a process has ended, to its complaint. That is null if it succeeded. */
export function complaintOf(child: ChildProcess): Promise<string | null> {
  let said = '';
  child.stderr?.on('data', (data) => (said += data));
  // It may end without reading, and then its status says why.
  child.stdin?.on('error', () => undefined);
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('close', (status, signal) =>
      resolve(
        status === 0 ? null : said.trim().replaceAll('\n', '; ') || `it ended with ${signal ?? status}`,
      ),
    );
  });
}

export class Namespace {
  /** Handles on the namespaces. Unlike a process id, one cannot come to mean another. */
  private readonly handles = new Map<string, number>();

  private constructor(
    readonly tools: Tools,
    private readonly holder: ChildProcess,
    private readonly gone: Promise<unknown>,
  ) {}

  /** Root needs no user namespace, unless it is the root of a container. */
  static async create(tools: Tools): Promise<Namespace> {
    let complaint: string | null = null;
    for (const asUser of process.getuid?.() === 0 ? [false, true] : [true]) {
      const flags = [...(asUser ? ['--map-root-user'] : []), '--net', '--pid', '--fork', '--kill-child'];
      const holder = spawn(tools.unshare, [...flags, '/bin/sh', '-c', 'echo; exec cat'], { detached: true });
      const gone = complaintOf(holder);
      const ready = new Promise<true>((resolve) => holder.stdout.once('data', () => resolve(true)));
      const first = await Promise.race([ready, gone]);
      if (first === true) return new Namespace(tools, holder, gone).takeHandles(asUser);
      complaint = first;
    }
    throw noNamespace(complaint ?? 'unshare ended at once');
  }

  /** Starts a program in there. It has a session of its own, so that Ctrl-C comes to us alone. */
  spawn(command: string[], options: SpawnOptions = {}): ChildProcess {
    if (!this.handles.has('net')) throw new Error('the namespace is gone');
    const flags = [...this.handles].map(([kind, fd]) => `--${kind}=/proc/${process.pid}/fd/${fd}`);
    const words = [...flags, '--preserve-credentials', '--', ...command];
    return spawn(this.tools.nsenter, words, { ...options, detached: true });
  }

  /** Runs a program to its end. Resolves to its complaint, or null. */
  run(command: string[], input = ''): Promise<string | null> {
    const child = this.spawn(command, { stdio: ['pipe', 'ignore', 'pipe'] });
    const complaint = complaintOf(child);
    child.stdin?.end(input);
    return complaint;
  }

  /** A file of its /proc/net. Empty if the kernel has none such. */
  read(name: string): string {
    try {
      return readFileSync(`/proc/${this.holder.pid}/net/${name}`, 'utf8');
    } catch {
      return '';
    }
  }

  async remove(): Promise<void> {
    for (const fd of this.handles.values()) closeSync(fd);
    this.handles.clear();
    this.holder.stdin?.end();
    await this.gone;
  }

  private async takeHandles(asUser: boolean): Promise<this> {
    try {
      for (const [kind, file] of Object.entries(KINDS)) {
        if (kind === 'user' && !asUser) continue;
        const fd = openSync(`/proc/${this.holder.pid}/ns/${file}`, 'r');
        this.handles.set(kind, fd);
        if (fstatSync(fd).ino === statSync(`/proc/self/ns/${kind}`).ino)
          throw new InputError(`unshare has left us in the machine's own ${kind} namespace`);
      }
      return this;
    } catch (error) {
      await this.remove();
      throw noNamespace((error as Error).message);
    }
  }
}
