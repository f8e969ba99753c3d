// Work that takes long. It is done in slices, between which the worker answers other questions; the page hears how far
// it is, and can cancel it.

/** It yields often, and then may say how much of it is done, from 0 to 1, or what it turns to next. */
export type Work<Result = void> = Generator<number | string | void, Result>;

export interface Wait {
  what: string;
  /** Absent if it is not known. */
  share?: number;
}

interface Job extends Wait {
  work: Work<unknown>;
  /** Whether somebody waits for it. Other work is neither reported nor cancelled by the page. */
  isAwaited: boolean;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const MS_A_SLICE = 6;
const MS_BETWEEN_REPORTS = 100;
/** Work that somebody waits for has slices that are so many times longer. */
const PRIORITY = 4;

/** A timer would be slowed down to a turn in 4 ms. */
const nextTurn = (): Promise<void> =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });

/** Does work at once and in one piece. */
export function finish<Result>(work: Work<Result>): Result {
  for (;;) {
    const next = work.next();
    if (next.done) return next.value;
  }
}

export class Waits {
  /** Hears of the newest wait, and null once there is none. */
  listener: (wait: Wait | null) => void = () => {};
  private readonly jobs = new Set<Job>();
  private isTurning = false;
  /** The last report, unless that said that nothing is awaited. */
  private last?: { what: string; at: number };

  /** Undefined if it is cancelled. */
  awaited<Result>(what: string, work: Work<Result>): Promise<Result | undefined> {
    return this.add(what, work, true);
  }

  inBackground<Result>(work: Work<Result>): Promise<Result | undefined> {
    return this.add('', work, false);
  }

  /** Ends one piece of work, or else all that somebody waits for. */
  cancel(work?: Work<unknown>): void {
    for (const job of this.jobs) {
      if (work ? job.work !== work : !job.isAwaited) continue;
      this.jobs.delete(job);
      job.work.return(undefined);
      job.resolve(undefined);
    }
  }

  cancelAll(): void {
    for (const { work } of this.jobs) this.cancel(work);
  }

  private add<Result>(what: string, work: Work<Result>, isAwaited: boolean): Promise<Result | undefined> {
    return new Promise((resolve, reject) => {
      const job: Job = { what, work, isAwaited, resolve: resolve as Job['resolve'], reject };
      this.jobs.add(job);
      // Most work is over at once.
      if (isAwaited) this.runSlice(job);
      if (!this.isTurning) void this.takeTurns();
    });
  }

  private async takeTurns(): Promise<void> {
    this.isTurning = true;
    while (this.jobs.size > 0) {
      for (const job of this.jobs) {
        this.report();
        await nextTurn();
        if (this.jobs.has(job)) this.runSlice(job);
      }
    }
    this.report();
    this.isTurning = false;
  }

  private runSlice(job: Job): void {
    const end = performance.now() + MS_A_SLICE * (job.isAwaited ? PRIORITY : 1);
    try {
      do {
        const { done, value } = job.work.next();
        if (done) return void (this.jobs.delete(job), job.resolve(value));
        if (typeof value === 'number') job.share = Math.max(0, Math.min(1, value));
        // What comes next may be one long piece, so the page hears of it first.
        if (typeof value === 'string') return void Object.assign(job, { what: value, share: undefined });
      } while (performance.now() < end);
    } catch (error) {
      this.jobs.delete(job);
      job.reject(error);
    }
  }

  private report(): void {
    const job = [...this.jobs].findLast(({ isAwaited }) => isAwaited);
    const now = performance.now();
    const { last } = this;
    if (job ? job.what === last?.what && now - last.at < MS_BETWEEN_REPORTS : !last) return;
    this.last = job && { what: job.what, at: now };
    this.listener(job ? { what: job.what, share: job.share } : null);
  }
}
