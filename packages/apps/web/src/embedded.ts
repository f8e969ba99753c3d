// What the command writes into the page beside its code, as JSON in the element #embedded. The worker gets it too.

import type { Tour } from '@lab/course/tour';
import type { Source } from '@lab/inspect';

/** Its files are packed, under `labs`. */
export interface LabInPage {
  name: string;
  number: number;
  title: string;
  edition: number;
}

export interface Embedded {
  /** The scenario to open on: a built-in's name, or a file's name and text. */
  scenario?: { name: string; text?: string };
  /** The stages that users' patches make, such as `new-recv+my-patch`. The last has them all. */
  patched: string[];
  /** For each line of the worker's script that is a patch's, its own place, such as `mine.ts:12`. */
  origins?: Record<number, string>;
  sources: Source[];
  tours?: Tour[];
  labs?: LabInPage[];
}
