// Two workers take turns. One holds what is shown and answers the views, while the other runs what comes next:
// so the page stays alive during a long run, and cancelling one loses nothing.

import { type Remote, wrap } from 'comlink';
import type { Embedded } from '../embedded.ts';
import type { Program } from '../program.ts';
import type { Engine } from '../worker/engine.ts';
import type { Catalogue } from '../worker/loading.ts';
import type { LoadedPatch } from '../worker/patch/queries.ts';
import { endable, WorkerEnded } from './endable.ts';
import { takeHeadStart } from './head-start.ts';
import { plainThread, sandboxedThread, type ScriptFailure } from './sandbox.ts';

export interface Started<Answers = Engine> {
  end(): void;
  engine: Remote<Answers>;
  catalogue: Promise<Catalogue>;
  program?: Program;
}

/** A program goes after the script. */
export function startWorker<Answers extends Engine>(
  script: string,
  embedded: Embedded,
  program?: Program,
): Started<Answers> {
  const origins = { ...embedded.origins };
  const first = program ? script.split(/\r\n|[\n\r\u2028\u2029]/).length + 1 : 0;
  program?.origins.forEach((origin, index) => origin && (origins[first + index] = origin));
  const blob = (): Blob => new Blob([script, '\n', program?.script ?? ''], { type: 'text/javascript' });
  const thread =
    program || embedded.patched.length > 0
      ? sandboxedThread(blob())
      : (takeHeadStart() ?? plainThread(blob()));
  const { methods: engine, end } = endable(wrap<Engine>(thread.endpoint));
  const failed = thread.failure.catch(({ message, line }: ScriptFailure) => {
    const text = origins[line] ? `${origins[line]}: ${message.replace(/^Uncaught /, '')}` : message;
    throw Object.assign(new Error(text), { stack: '' });
  });
  return {
    engine: engine as Remote<Answers>,
    catalogue: Promise.race([failed, engine.start({ ...embedded, origins })]),
    program,
    end() {
      thread.terminate();
      end();
    },
  };
}

export class Workers {
  private shown?: Started;
  private spare?: Started;
  private stop?: () => void;
  /** The desk's patch, as it last loaded. Each new worker has it. */
  private program?: Program;

  constructor(
    private readonly script: string,
    private readonly embedded: Embedded,
  ) {}

  get catalogue(): Promise<Catalogue> {
    return (this.shown ?? (this.spare ??= this.start())).catalogue;
  }

  /** For a question that any worker can answer. It goes to one that is not in a run, and to another if that is ended. */
  async ask<Answer>(question: (engine: Remote<Engine>) => Promise<Answer>): Promise<Answer> {
    const { shown, program } = this;
    try {
      const worker = shown && shown.program === program ? shown : (this.spare ??= this.start());
      await worker.catalogue;
      return await question(worker.engine);
    } catch (error) {
      if (error instanceof WorkerEnded) return this.ask(question);
      throw error;
    }
  }

  /**
   * Does some work on the spare worker, or on another that is given, which then becomes the shown one. Null if it is
   * cancelled, or overtaken.
   */
  async load<Result>(
    work: (engine: Remote<Engine>) => Promise<Result>,
    on?: Started,
  ): Promise<Result | null> {
    return this.attempt(on, async (worker) => {
      const result = await work(worker.engine);
      if (this.spare !== worker) return null;
      const former = this.shown;
      [this.shown, this.spare] = [worker, former?.program === this.program ? former : undefined];
      if (former !== this.spare) former?.end();
      return result;
    });
  }

  /** Ends the worker that is not shown, unless it is at work. That frees all that it holds. */
  dismissSpare(): void {
    if (!this.stop) this.dropSpare();
  }

  /** Tries a patch in a new worker. If it loads, later runs have it. Null if it is cancelled, or overtaken. */
  adopt(program: Program): Promise<LoadedPatch | null> {
    return this.attempt(startWorker(this.script, this.embedded, program), async ({ engine }) => {
      const patch = await engine.loadPatch(program.files);
      this.program = program;
      return patch;
    });
  }

  /** A run is synchronous, so nothing but the end of its worker stops it. */
  cancel(): void {
    if (!this.stop) return;
    this.stop();
    this.stop = undefined;
    this.dropSpare();
  }

  private dropSpare(): void {
    this.spare?.end();
    this.spare = undefined;
  }

  private async attempt<Result>(
    given: Started | undefined,
    work: (worker: Started) => Promise<Result>,
  ): Promise<Result | null> {
    this.cancel();
    if (given) this.dropSpare();
    const worker = (this.spare ??= given ?? this.start());
    let stop = (): void => {};
    const stopped = new Promise<null>((resolve) => (this.stop = stop = () => resolve(null)));
    try {
      return await Promise.race([stopped, worker.catalogue.then(() => work(worker))]);
    } finally {
      if (this.stop === stop) this.stop = undefined;
      if (this.spare === worker && worker.program !== this.program) this.dropSpare();
    }
  }

  private start(): Started {
    const { program } = this;
    const worker = startWorker(this.script, this.embedded, program);
    const withPatch = async (catalogue: Catalogue): Promise<Catalogue> => {
      if (program) await worker.engine.loadPatch(program.files);
      return catalogue;
    };
    return { ...worker, catalogue: worker.catalogue.then(withPatch) };
  }
}
