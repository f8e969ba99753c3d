// A sweep starts the command again for each core, and those processes do its runs.

import { PATCH_MODULES } from '@lab/api/modules';
import { serveJobs } from '@lab/experiments/node';
import { footprint } from '@lab/inspect';

export const serveSweep = (parent: number): void => serveJobs(parent, PATCH_MODULES, footprint);
