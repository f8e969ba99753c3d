// A sweep's runs are done by copies of this very command, so they load as it did: from source, or installed.
// Being processes, they can be stopped in mid-run, and a patch that kills one costs a single row.

import { type ChildProcess, fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { blamePatch, loadPatch, type Modules, startWatchdog } from '@lab/emulator/node';
import { InputError, type Limits } from '@lab/input';
import type { Scenario } from '@lab/scenario';
import { brokenRow, type CountFootprint, type Job, type Row, runJob, SWEEP_WORKER } from '../sweeps/sweep.ts';

export interface Work {
  scenario: Scenario;
  limits: Limits;
  patches: string[];
  /** Whether each row gets the footprint's counts too. */
  footprint: boolean;
}

export function fingerprintOf({ scenario, patches, footprint }: Work, release: string): string {
  const sources = patches.map((file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n'));
  const parts = [release, scenario, sources, ...(footprint ? ['footprint'] : [])];
  const hash = createHash('sha256').update(JSON.stringify(parts));
  return hash.digest('hex').slice(0, 16);
}

/** In a worker: answers each job with its row, for as long as its parent lives. */
export function serveJobs(parent: number, modules: Modules, count: CountFootprint): void {
  void startWatchdog(parent);
  let loaded = false;
  process.on('message', async ({ scenario, limits, patches, footprint, job }: Work & { job: Job }) => {
    let row: Row;
    try {
      if (!loaded) for (const file of patches) await loadPatch(file, modules);
      loaded = true;
      row = runJob(scenario, job, limits, footprint ? count : undefined);
    } catch (error) {
      row = brokenRow(
        job,
        blamePatch(error) ?? (error instanceof InputError ? error.message : String(error)),
      );
    }
    process.send?.(row, () => {});
  });
}

/** What a patch prints goes to standard error, clear of the results. */
const startWorker = (): ChildProcess =>
  fork(process.argv[1], [SWEEP_WORKER, String(process.pid)], {
    serialization: 'advanced',
    stdio: ['ignore', 2, 2, 'ipc'],
  });

/** The job's row, or else the signal or the status that the worker has ended with. */
function ask(worker: ChildProcess, work: Work, job: Job): Promise<Row | string> {
  return new Promise((resolve) => {
    for (const event of ['message', 'exit', 'error']) worker.removeAllListeners(event);
    worker.on('message', (row: Row) => resolve(row));
    worker.on('exit', (status, signal) => resolve(signal ?? `status ${status}`));
    worker.on('error', (error) => resolve(error.message));
    worker.send({ ...work, job }, () => {});
  });
}

/** What asks us to stop. A terminal sends it to the workers too, and they may get it first. */
const STOPS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type Stop = (typeof STOPS)[number];

/** Runs the jobs, `count` at a time. Returns the signal that has cut them short, if one has. */
export async function runJobs(
  work: Work,
  jobs: Job[],
  count: number,
  onRow: (row: Row) => void,
): Promise<Stop | null> {
  const waiting = jobs.toReversed();
  const workers = Array.from({ length: Math.min(count, jobs.length) }, startWorker);
  let stopped: Stop | null = null;
  const stop = (signal: Stop): void => {
    stopped ??= signal;
    for (const worker of workers) worker.kill('SIGKILL');
  };
  // The handlers stay, so that a second Ctrl-C does not cut the writing of the rows short.
  for (const signal of STOPS) process.on(signal, stop);

  async function keepBusy(slot: number): Promise<void> {
    for (let job; !stopped && (job = waiting.pop());) {
      const answer = await ask(workers[slot], work, job);
      if (typeof answer !== 'string') onRow(answer);
      else if (STOPS.includes(answer as Stop)) stop(answer as Stop);
      else if (!stopped) {
        onRow(brokenRow(job, `its process ended with ${answer}`));
        workers[slot] = startWorker();
      }
    }
    workers[slot].kill('SIGKILL');
  }
  await Promise.all(workers.map((_, slot) => keepBusy(slot)));
  return stopped;
}
