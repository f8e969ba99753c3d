// What the worker holds.

import type { Embedded } from '../embedded.ts';
import type { Side } from './side.ts';

export interface Bench {
  embedded: Embedded;
  /** Left and right; or one alone, for a dropped file. */
  sides: Side[];
}
