// The kernel's helpers, for `show`. As with sources.ts, the build puts the result in this file's place.

import type { Helper } from '../source/helpers.ts';
import { CHECKOUT } from './checkout.ts';
import { scanHelpers } from './helper-scan.ts';
import { sources } from './sources.ts';

export const helpers: Helper[] = scanHelpers(CHECKOUT, sources);
