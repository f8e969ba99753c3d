// Holds the reading of a capture to its limits, so that no file can fill the memory or go on for ever.

import { InputError, type Limits, overLimit } from '@lab/input';

/** By limit, what it counts. */
const COUNTED = {
  capture: 'its size in bytes',
  frames: 'the number of its frames or blocks',
  fragments: 'the number of its IP fragments that wait for the rest',
  connections: 'the number of its TCP connections and subflows',
  verifications: 'the number of values to verify',
  faults: 'the number of its faults',
};

export const CAPTURE_LIMITS = Object.keys(COUNTED);

export class Bounds {
  private readonly spent = { connections: 0, verifications: 0, faults: 0 };

  constructor(
    private readonly file: string,
    private readonly limits: Limits,
  ) {}

  /** Throws if there are more of a thing than its limit allows. */
  readonly watch = (name: keyof typeof COUNTED, count: number): void => {
    if (count <= this.limits[name]) return;
    const problem = overLimit(name, this.limits, COUNTED[name]);
    throw new InputError(`${this.file}: ${problem}, or split the file with editcap -c`);
  };

  /** The same, for so many more than there were. */
  readonly spend = (name: keyof Bounds['spent'], count = 1): void =>
    this.watch(name, (this.spent[name] += count));
}
