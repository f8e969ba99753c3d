// A worker that is ended answers nothing, so whoever waits for it has to be told.

export class WorkerEnded extends Error {
  constructor() {
    super('another run has taken its place');
  }
}

type Method = (...args: unknown[]) => Promise<unknown>;

/** The same methods. After `end`, calls that are under way fail, and so do later ones. */
export function endable<Methods extends object>(remote: Methods): { methods: Methods; end(): void } {
  const waiting = new Set<(error: Error) => void>();
  let ended = false;
  const call = (name: string, args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      if (ended) throw new WorkerEnded();
      waiting.add(reject);
      const method = (remote as Record<string, Method>)[name];
      void method(...args)
        .then(resolve, reject)
        .finally(() => waiting.delete(reject));
    });
  const methods = new Proxy({} as Methods, {
    get: (_, name) =>
      typeof name === 'string' && name !== 'then' ? (...args: unknown[]) => call(name, args) : undefined,
  });
  const end = (): void => {
    ended = true;
    waiting.forEach((reject) => reject(new WorkerEnded()));
  };
  return { methods, end };
}
