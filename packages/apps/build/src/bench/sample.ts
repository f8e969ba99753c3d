// What one process measures, and how.

export interface Round {
  /** In seconds. */
  wall: number;
  /** That of all threads, so with V8's compiler and collector. */
  cpu: number;
  /** Packets, segments, calls or runs. */
  count: number;
}

/** A figure of the workbench's benchmark. */
export interface Reported {
  what: string;
  unit: string;
  median: number;
  target?: number;
}

export interface Sample {
  /** The first meets cold code. */
  rounds: Round[];
  /** Bytes of memory and the like, by name. */
  figures?: Record<string, number>;
  reported?: Reported[];
}

/** NaN if there are none. */
export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** `work` returns its count. */
export function timed(work: () => number): Round {
  const [start, used] = [performance.now(), process.cpuUsage()];
  const count = work();
  const { user, system } = process.cpuUsage(used);
  return { wall: (performance.now() - start) / 1e3, cpu: (user + system) / 1e6, count };
}

export const peakRss = (): number => 1024 * process.resourceUsage().maxRSS;

/** The bytes that are alive, on the heap and in array buffers. The second collection waits for the first's sweeping. */
export function liveBytes(): number {
  if (!gc) throw new Error('this needs node --expose-gc');
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
