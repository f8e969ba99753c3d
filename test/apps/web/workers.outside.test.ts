import { expect } from 'chai';
import { expose } from 'comlink';
import { WorkerEnded } from '../../../packages/apps/web/src/page/endable.ts';
import { Workers } from '../../../packages/apps/web/src/page/workers.ts';

describe("the page's workers", () => {
  const never = () => new Promise(() => {});
  const ports = [];
  // The first is stuck in a run, and answers nothing more.
  class FakeWorker {
    constructor() {
      const { port1, port2 } = new MessageChannel();
      const checkScenario = ports.push(port1) === 1 ? never : () => 'checked';
      expose({ start: () => ({}), exportFile: never, checkScenario }, port2);
      return Object.assign(port1, { terminate: () => port1.close() });
    }
  }
  before(() => (globalThis.Worker = FakeWorker));
  after(() => {
    delete globalThis.Worker;
    ports.forEach((port) => port.close());
  });

  it('leave nobody waiting when one is ended: a download fails, and a check goes to the next', async () => {
    const workers = new Workers('', { patched: [] });
    const engine = await new Promise((resolve) => workers.load((started) => (resolve(started), never())));
    const download = engine.exportFile(0, 'pcap').catch((error) => error);
    const check = workers.ask((any) => any.checkScenario(''));
    workers.cancel();
    expect(await download).to.be.instanceOf(WorkerEnded);
    expect(await check).to.equal('checked');
    expect(await engine.page(1).catch((error) => error)).to.be.instanceOf(WorkerEnded);
  });
});
