// Two workers take turns. One holds what is shown and answers the views, while the other runs what comes next:
// so the page stays alive during a long run, and cancelling one loses nothing.

import { type Remote, wrap } from 'comlink';
import type { Embedded } from '../embedded.ts';
import type { Engine } from '../worker/engine.ts';
import type { Catalogue } from '../worker/loading.ts';
import { endable, WorkerEnded } from './endable.ts';

interface Started {
  end(): void;
  engine: Remote<Engine>;
  catalogue: Promise<Catalogue>;
}

export class Workers {
  private readonly url: string;
  private shown?: Started;
  private spare?: Started;
  private stop?: () => void;

  constructor(
    script: string,
    private readonly embedded: Embedded,
  ) {
    this.url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
  }

  get catalogue(): Promise<Catalogue> {
    return (this.shown ?? (this.spare ??= this.start())).catalogue;
  }

  /** For a question that any worker can answer. It goes to one that is not in a run, and to another if that is ended. */
  async ask<Answer>(question: (engine: Remote<Engine>) => Promise<Answer>): Promise<Answer> {
    try {
      return await question((this.shown ?? (this.spare ??= this.start())).engine);
    } catch (error) {
      if (error instanceof WorkerEnded) return this.ask(question);
      throw error;
    }
  }

  /** Does some work on the spare worker, which then becomes the shown one. Null if it is cancelled, or overtaken. */
  async load<Result>(work: (engine: Remote<Engine>) => Promise<Result>): Promise<Result | null> {
    this.cancel();
    const spare = (this.spare ??= this.start());
    let stop = (): void => {};
    const stopped = new Promise<null>((resolve) => (this.stop = stop = () => resolve(null)));
    try {
      const result = await Promise.race([stopped, spare.catalogue.then(() => work(spare.engine))]);
      if (this.spare !== spare) return null;
      [this.shown, this.spare] = [spare, this.shown];
      return result;
    } finally {
      if (this.stop === stop) this.stop = undefined;
    }
  }

  /** A run is synchronous, so nothing but the end of its worker stops it. */
  cancel(): void {
    if (!this.stop) return;
    this.stop();
    this.spare?.end();
    this.spare = this.stop = undefined;
  }

  private start(): Started {
    const worker = new Worker(this.url);
    const remote = wrap<Engine>(worker);
    const { methods: engine, end } = endable(remote);
    const failed = new Promise<never>((_, reject) =>
      worker.addEventListener('error', ({ message }) =>
        reject(new Error(message ?? 'the browser did not start its worker')),
      ),
    );
    return {
      engine,
      catalogue: Promise.race([failed, remote.start(this.embedded)]),
      end() {
        worker.terminate();
        end();
      },
    };
  }
}
