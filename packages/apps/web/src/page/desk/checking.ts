// Runs a lab's checks in a worker of their own, and leads from a failed one to the trees.

import { type Grade, gradeOf } from '@lab/course/grade';
import type { Lead } from '../../examiner/leads.ts';
import type { ExaminerQueries, Report } from '../../examiner/queries.ts';
import type { Engine } from '../../worker/engine.ts';
import { whileBusy } from '../busy.ts';
import { messageOf } from '../goal.ts';
import { unpack } from '../packed.ts';
import type { Workbench } from '../workbench.ts';
import { type Started, startWorker } from '../workers.ts';
import { programFor } from './compiling.ts';
import { editableFiles, type Work } from './work.ts';

/** As `lab check` has it by default. */
const SECONDS = 30;

export interface Examination {
  /** As it was when the checks began. */
  work: Work;
  grade: Grade;
  /** By the index of each failed check that has made a run. */
  leads: Map<number, Lead>;
  isOver: boolean;
}

const candidateOf = ({ student, lab }: Work): { student: string; edition: number } => ({
  student,
  edition: lab?.edition ?? 1,
});

export class Checking {
  latest?: Examination;
  private stop?: (why: string) => void;

  constructor(
    private readonly workbench: Workbench,
    private readonly redraw: () => void,
  ) {}

  async run(work: Work): Promise<void> {
    this.cancel();
    const [reports, leads] = [[] as Report[], new Map<number, Lead>()];
    const examination: Examination = { work, grade: gradeOf('', work.id, []), leads, isOver: false };
    this.latest = examination;
    this.redraw();
    let worker: Started<Engine & ExaminerQueries> | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;

    const examine = (done: () => void): void => {
      const hear = (report: Report): void => {
        if (examination.isOver) return;
        reports.push(report);
        if (report.type === 'check' && report.lead !== undefined) leads.set(report.index, report.lead);
        examination.grade = gradeOf('', work.id, reports, reports.map(({ output }) => output).join(''));
        examination.isOver = report.type === 'end';
        this.redraw();
        if (examination.isOver) done();
      };
      const stop = (this.stop = (error: string): void => hear({ type: 'end', error, output: '' }));
      const start = async (): Promise<void> => {
        worker = await this.examinerFor(work);
        if (examination.isOver) return worker.end();
        await worker.catalogue;
        timer = setTimeout(
          stop,
          SECONDS * 1000,
          `stopped after ${SECONDS} s: is there a loop that never ends?`,
        );
        await worker.engine.examine(editableFiles(work), candidateOf(work), hear);
      };
      start().catch((error: unknown) => stop(messageOf(error)));
    };
    await whileBusy(() => new Promise<void>(examine));
    clearTimeout(timer);
    worker?.end();
  }

  cancel(): void {
    this.stop?.('stopped before the checks were over');
  }

  forget(): void {
    this.cancel();
    this.latest = undefined;
  }

  /** Shows the run that a check failed on, with the cursor where it went wrong. */
  async show(index: number): Promise<void> {
    if (!this.latest) return;
    const { work, grade, leads } = this.latest;
    const { title, message } = grade.checks[index];
    const goal = { to: 'patch', words: message ?? '' } as const;
    const lead = leads.get(index);
    if (lead) return void (await this.workbench.run({ ...lead, filter: '' }, goal));
    await whileBusy(async () => {
      const examiner = await this.examinerFor(work);
      await this.workbench.showCheck(title, examiner, goal, () =>
        examiner.engine.showFailure(editableFiles(work), candidateOf(work), index),
      );
    });
  }

  private async examinerFor(work: Work): Promise<Started<Engine & ExaminerQueries>> {
    const [script, program] = await Promise.all([unpack('examiner'), programFor(work, { checks: true })]);
    return startWorker(script, { ...this.workbench.embedded, patched: [], origins: {} }, program);
  }
}
