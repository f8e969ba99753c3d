// Runs a lab's checks on the desk's patch, by the same code as `lab check`.

import { PATCH_MODULES } from '@lab/api/modules';
import { despite, forEachStage, pluginWith } from '@lab/chai';
import { type Attempt, examine, explainError } from '@lab/course/checks';
import type { Candidate, Progress } from '@lab/course/grade';
import { forWorkbench, InputError } from '@lab/input';
import 'mocha/mocha.js';
import type { Files } from '../editor/types.ts';
import { KIT, PATCH_FILE } from '../program.ts';
import type { Bench } from '../worker/bench.ts';
import { originOf } from '../worker/errors.ts';
import { type SideSummary, summaryOf } from '../worker/loading.ts';
import { loops } from '../worker/patch/loop-guard.ts';
import { moduleLoader } from '../worker/patch/modules.ts';
import { captureOutput, takeOutput } from '../worker/patch/output.ts';
import { adopt } from '../worker/patch/queries.ts';
import { type Lead, leadOf, sidesOf, tellingOne } from './leads.ts';

export type Report = Progress & { lead?: Lead; output: string };

export interface ExaminerQueries {
  /** The last report is an `end`. The worker is then of no more use. */
  examine(files: Files, candidate: Candidate, report: (report: Report) => void): void;
  /** Runs the checks again, and puts the run that one of them failed on onto the bench. */
  showFailure(files: Files, candidate: Candidate, index: number): Promise<SideSummary[]>;
}

const callPaths = pluginWith({
  traceSnapshot: {
    arity: [1, 1],
    judge() {
      throw new InputError('traceSnapshot reads a file, so this check needs the command `lab check`');
    },
  },
});

export function examinerQueries(bench: Bench): ExaminerQueries {
  const explain = (error: unknown): string =>
    forWorkbench(explainError(error, (frame) => originOf(frame, bench.embedded.origins)));

  function start(
    files: Files,
    candidate: Candidate,
    report: (progress: Progress) => void,
    onFailure: (index: number, attempt: Attempt | undefined) => void,
  ): Promise<void> {
    captureOutput();
    // As under the command, an endless loop ends the whole examination.
    loops.onEndless = (error): void => report({ type: 'end', error: explain(error) });
    const load = (libraries: Record<string, object>): { loadPatch(): object; loadChecks(): object } => {
      const run = moduleLoader(libraries);
      return {
        loadPatch: () => (adopt(bench, files, run(PATCH_FILE)), run(PATCH_FILE)),
        loadChecks: () => run(`${KIT}checks.ts`),
      };
    };
    return examine(
      { load, explain },
      {
        ...candidate,
        Mocha,
        published: { ...PATCH_MODULES, 'mptcp-lab/chai': { callPaths, despite, forEachStage } },
        report,
        onFailure: (index, own, earlier) =>
          onFailure(index, tellingOne(own.length > 0 ? own : earlier, bench.typed?.name ?? '')),
      },
    );
  }

  return {
    examine(files, candidate, report) {
      let lead: Lead | undefined;
      void start(
        files,
        candidate,
        (progress) => {
          report({ ...progress, lead, output: takeOutput() });
          lead = undefined;
        },
        (_, attempt) => (lead = attempt && leadOf(attempt, bench.typed?.name ?? '')),
      );
    },

    async showFailure(files, candidate, wanted) {
      let found: Attempt | undefined;
      const keep = (index: number, attempt?: Attempt): void => void (index === wanted && (found = attempt));
      await start(files, candidate, () => {}, keep);
      if (!found) throw new InputError('this check has made no run to show');
      bench.sides = sidesOf(found, bench.typed?.name ?? '');
      return bench.sides.map((side) => summaryOf(bench, side));
    },
  };
}
