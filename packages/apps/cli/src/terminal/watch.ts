// Runs and exports that show their progress, and that Ctrl-C stops.

import { fstatSync } from 'node:fs';
import { DEFAULT_STAGE } from '@lab/emulator';
import { thousands } from '@lab/input';
import { type RunOptions, type RunResult, type Scenario, setUp, shareDone } from '@lab/scenario';
import { print } from './output.ts';
import { clearProgress, nowDoing, showsProgress, stop, stoppable, tick } from './progress.ts';

/** Steps or lines between two looks at the time. */
const STRIDE = 256;

/** The library's `run`. `part` says which of several runs this is. */
export function watchRun(scenario: Scenario, options: RunOptions, part = ''): RunResult {
  return stoppable(() => {
    const setup = setUp(scenario, options);
    const { lab, plan } = setup;
    nowDoing(() => {
      const [share, packets] = [Math.floor(100 * shareDone(setup)), thousands(lab.universe.packets)];
      return `running ${options.stage ?? DEFAULT_STAGE}${part}: ${share}%, ${lab.now.toFixed(1)} virtual s, ${packets} packets`;
    });
    const end = plan.until ?? Infinity;
    if (showsProgress()) {
      for (let steps = 1; lab.universe.clock.next <= end && lab.step(); steps++)
        if (steps % STRIDE === 0) tick();
    }
    return setup.finish();
  });
}

export function* watchLines(lines: Iterable<string>, isShown = true): Generator<string> {
  let count = 0;
  nowDoing(() => `writing: ${thousands(count)} lines`, isShown);
  for (const line of lines) {
    yield line;
    if (++count % STRIDE === 0) tick();
  }
}

/** Progress shows only if the lines go to a file: on a terminal, or in a pager, it would get among them. */
export async function watchPrint(lines: Iterable<string>): Promise<void> {
  process.on('SIGINT', stop);
  try {
    await print(watchLines(lines, fstatSync(process.stdout.fd).isFile()));
  } finally {
    process.off('SIGINT', stop);
    clearProgress();
  }
}
