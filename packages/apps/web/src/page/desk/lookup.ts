// The name that the desk has last looked up.

import type { Entry } from '../../worker/lookup.ts';
import { whileBusy } from '../busy.ts';
import { messageOf } from '../goal.ts';
import { unpack } from '../packed.ts';
import type { Workers } from '../workers.ts';

export class Lookup {
  latest?: { name: string; stage: string; entry?: Entry; error?: string };
  private helpers?: Promise<string>;

  constructor(
    private readonly workers: Workers,
    private readonly redraw: () => void,
  ) {}

  async show(name: string, stage: string): Promise<void> {
    const asked: Lookup['latest'] = (this.latest = { name, stage });
    await whileBusy(async () => {
      try {
        const helpers = await (this.helpers ??= unpack('helpers'));
        asked.entry = await this.workers.ask((engine) => engine.lookUp(name, stage, helpers));
      } catch (error) {
        asked.error = messageOf(error).replace(' with --stage', ' in the menu');
      }
      this.redraw();
    });
  }
}
